/* Regions, and the index that leads to them. */
#define _DEFAULT_SOURCE
#include "support/guarded.h"
#include "support/picture.h"

static const uint32_t PROCESSES[] = {JPEGHUFF_PROCESS_SEQUENTIAL, JPEGHUFF_PROCESS_PROGRESSIVE};
static const jpeghuff_region REGION = {50, 60, 4, 3};

static void check_region(const picture *whole) {
    picture part = blank_picture(make_frame(whole->frame.process, 16 * REGION.width, 16 * REGION.height, 3));
    picture wanted = part;
    for (uint32_t c = 0; c < 3; c++) {
        size_t side = c ? 1 : 2;
        wanted.blocks[c].data = block_at(&whole->blocks[c], side * REGION.x, side * REGION.y);
        wanted.blocks[c].stride = whole->blocks[c].stride;
    }
    OK(jpeghuff_decoder_read_region(decoder, &REGION, part.blocks, 3));
    CHECK(same_planes(&part, &wanted));
    free_picture(&part);
}

static jpeghuff_index *saved_and_loaded(borrowed jpeg) {
    jpeghuff_index *built, *loaded;
    borrowed saved;
    OK(try_open(jpeg));
    OK(jpeghuff_decoder_build_index(decoder, &built));
    OK(jpeghuff_index_bytes(built, &saved.data, &saved.size));
    FAILS(TRUNCATED, jpeghuff_index_from_bytes(saved.data, saved.size - 1, &loaded));
    FAILS(CORRUPT, jpeghuff_index_from_bytes(jpeg.data, jpeg.size, &loaded));
    OK(jpeghuff_index_from_bytes(saved.data, saved.size, &loaded));
    jpeghuff_index_free(built);
    return loaded;
}

/* The middle half of each scan lies above the region, and is made unreadable. */
static void with_an_index_only_the_headers_and_the_region_are_touched(void) {
    for (size_t i = 0; i < LENGTH(PROCESSES); i++) {
        picture whole = make_picture(make_frame(PROCESSES[i], 1024, 1024, 3));
        borrowed written = write_picture(&whole);
        guarded file = guard(written.data, written.size, (placement){0, 0});
        OK(try_open(written));
        check_region(&whole);

        jpeghuff_index *index = saved_and_loaded(written);
        jpeghuff_scan_info scans[64];
        size_t count, page = page_size(), hidden = 0;
        OK(jpeghuff_decoder_scans(decoder, scans, LENGTH(scans), &count));
        for (size_t scan = 0; scan < count; scan++) {
            size_t first = (scans[scan].offset + scans[scan].size / 4) / page + 1;
            for (; (first + 1) * page < scans[scan].offset + 3 * scans[scan].size / 4; first++, hidden++) {
                EQUAL(mprotect(file.data + first * page, page, PROT_NONE), 0);
            }
        }
        CHECK(hidden > 0);
        jpeghuff_frame frame;
        OK(jpeghuff_decoder_open_indexed(decoder, file.data, file.size, index, &frame));
        jpeghuff_index_free(index);
        CHECK(!memcmp(&frame, &whole.frame, sizeof frame));
        check_region(&whole);
        release(file);
        free_picture(&whole);
    }
}

static void wrong_calls_are_refused(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL), lossless = small_picture(JPEGHUFF_PROCESS_LOSSLESS);
    jpeghuff_region corner = {0, 0, 1, 1};
    jpeghuff_index *index, *other;
    jpeghuff_frame frame;
    FAILS(ARGUMENT, jpeghuff_decoder_read_region(decoder, &corner, p.blocks, 3));
    FAILS(ARGUMENT, jpeghuff_decoder_build_index(decoder, &index));

    borrowed jpeg = write_picture(&p);
    index = saved_and_loaded(jpeg);
    FAILS(ARGUMENT, jpeghuff_decoder_read_region(decoder, &REGION, p.blocks, 3));
    CONTAINS(jpeghuff_decoder_error(decoder), "outside the frame");
    FAILS(ARGUMENT, jpeghuff_decoder_read_region(decoder, NULL, p.blocks, 3));
    FAILS(ARGUMENT, jpeghuff_decoder_read_region(decoder, &corner, p.blocks, 2));
    FAILS(ARGUMENT, jpeghuff_decoder_build_index(decoder, NULL));
    FAILS(ARGUMENT, jpeghuff_decoder_open_indexed(decoder, jpeg.data, jpeg.size, NULL, &frame));
    FAILS(ARGUMENT, jpeghuff_index_bytes(NULL, &jpeg.data, &jpeg.size));
    FAILS(ARGUMENT, jpeghuff_index_from_bytes(NULL, 1, &other));

    jpeg = write_picture(&lossless);
    FAILS(ARGUMENT, jpeghuff_decoder_open_indexed(decoder, jpeg.data, jpeg.size, index, &frame));
    CONTAINS(jpeghuff_decoder_error(decoder), "another file");
    OK(try_open(jpeg));
    FAILS(UNSUPPORTED, jpeghuff_decoder_read_region(decoder, &corner, p.blocks, 3));
    FAILS(UNSUPPORTED, jpeghuff_decoder_build_index(decoder, &other));
    jpeghuff_index_free(index);
    jpeghuff_index_free(NULL);
    free_picture(&p);
    free_picture(&lossless);
}

int main(void) {
    run(with_an_index_only_the_headers_and_the_region_are_touched);
    run(wrong_calls_are_refused);
    return 0;
}
