/* Files in the caller's own buffer. Each buffer has no spare room, so valgrind sees any overrun. */
#include "support/picture.h"

static jpeghuff_status write_into(const picture *p, uint8_t *buffer, size_t capacity, size_t *size) {
    return is_lossless(p)
               ? jpeghuff_encoder_write_samples_into(encoder, &p->frame, p->samples, 3, buffer, capacity, size)
               : jpeghuff_encoder_write_planes_into(encoder, &p->frame, p->blocks, 3, buffer, capacity, size);
}

static void check_capacity(const picture *p, bytes wanted, size_t capacity) {
    uint8_t *buffer = capacity ? allocate(capacity) : NULL;
    size_t size = 0;
    if (capacity < wanted.size) {
        FAILS(BUFFER_TOO_SMALL, write_into(p, buffer, capacity, &size));
        CONTAINS(jpeghuff_encoder_error(encoder), "the file takes");
    } else {
        OK(write_into(p, buffer, capacity, &size));
        CHECK(same_bytes((borrowed){buffer, size}, borrow(wanted)));
    }
    EQUAL(size, wanted.size);
    free(buffer);
}

static void a_buffer_gets_the_file_or_its_size(void) {
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) {
        picture p = small_picture(process);
        bytes wanted = keep(write_picture(&p));
        size_t bound;
        OK(jpeghuff_encoder_bound(encoder, &p.frame, &bound));
        CHECK(bound >= wanted.size);
        const size_t capacities[] = {0, 1, wanted.size / 2, wanted.size - 1, wanted.size, bound};
        for (size_t i = 0; i < LENGTH(capacities); i++) check_capacity(&p, wanted, capacities[i]);
        free(wanted.data);
        free_picture(&p);
    }
}

static void another_failure_leaves_the_size_alone(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    size_t size = 7;
    block_at(&p.blocks[0], 3, 3)[5] = INT16_MAX;
    FAILS(UNENCODABLE, write_into(&p, NULL, 0, &size));
    FAILS(ARGUMENT, write_into(&p, NULL, 100, &size));
    EQUAL(size, 7);
    free_picture(&p);
}

static void bytes_that_the_encoder_returned_stay(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    borrowed returned = write_picture(&p);
    bytes copy = keep(returned);
    size_t size;
    block_at(&p.blocks[0], 0, 0)[0] ^= 1;
    FAILS(BUFFER_TOO_SMALL, write_into(&p, NULL, 0, &size));
    CHECK(same_bytes(returned, borrow(copy)));
    free(copy.data);
    free_picture(&p);
}

int main(void) {
    run(bytes_that_the_encoder_returned_stay);
    run(a_buffer_gets_the_file_or_its_size);
    run(another_failure_leaves_the_size_alone);
    return 0;
}
