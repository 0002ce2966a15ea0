/* Decoding a file whose bytes are pushed in pieces, and reading less than all of it. */
#include "support/picture.h"

#define WAITS(call) EQUAL(call, JPEGHUFF_NEED_INPUT)

/* Pushes the next few bytes from a buffer that is gone at once, or ends the input. */
static void push_some(borrowed *rest) {
    if (rest->size == 0) {
        OK(jpeghuff_decoder_end_push(decoder));
        return;
    }
    bytes piece = keep((borrowed){rest->data, rest->size < 37 ? rest->size : 37});
    OK(jpeghuff_decoder_push(decoder, piece.data, piece.size));
    rest->data += piece.size;
    rest->size -= piece.size;
    free(piece.data);
}

/* Reads the pushed DCT image a row at a time. Returns how many bytes were still to come when the first row was read. */
static size_t read_pushed(borrowed *rest, const picture *expected) {
    jpeghuff_frame frame;
    while (jpeghuff_decoder_frame(decoder, &frame) == JPEGHUFF_NEED_INPUT) push_some(rest);
    CHECK(memcmp(&frame, &expected->frame, sizeof frame) == 0);
    picture got = blank_picture(frame);
    size_t rows, read, left_at_first_row = 0;
    OK(jpeghuff_frame_mcu_rows(&frame, &rows));
    for (size_t row = 0; row < rows; row += read) {
        jpeghuff_plane planes[3];
        for (uint32_t c = 0; c < 3; c++) {
            planes[c] = got.blocks[c];
            planes[c].height /= rows;
            planes[c].data = block_at(&got.blocks[c], 0, row * planes[c].height);
        }
        jpeghuff_status status;
        while ((status = jpeghuff_decoder_read_rows(decoder, planes, 3, 1, &read)) == JPEGHUFF_NEED_INPUT) push_some(rest);
        OK(status);
        EQUAL(read, 1);
        if (row == 0) left_at_first_row = rest->size;
    }
    CHECK(same_planes(&got, expected));
    free_picture(&got);
    return left_at_first_row;
}

static void images_follow_each_other(void) {
    bytes first = small_file(JPEGHUFF_PROCESS_SEQUENTIAL), second = small_file(JPEGHUFF_PROCESS_PROGRESSIVE);
    picture sequential = read_picture(borrow(first)), progressive = read_picture(borrow(second));
    bytes stream = keep(borrow(first));
    append(&stream, (borrowed){(const uint8_t *)"\r\n--frame\r\n", 11});
    append(&stream, borrow(second));

    borrowed rest = borrow(stream);
    size_t size;
    uint32_t found;
    OK(jpeghuff_decoder_begin_push(decoder));
    WAITS(jpeghuff_decoder_image_size(decoder, &size));
    CHECK(read_pushed(&rest, &sequential) > stream.size - first.size * 3 / 4);
    OK(jpeghuff_decoder_image_size(decoder, &size));
    EQUAL(size, first.size);
    FAILS(ARGUMENT, try_read(&sequential));

    while (jpeghuff_decoder_next_image(decoder, &found) == JPEGHUFF_NEED_INPUT) push_some(&rest);
    EQUAL(found, 1);
    EQUAL(read_pushed(&rest, &progressive), 0);
    OK(try_read(&progressive));
    WAITS(jpeghuff_decoder_next_image(decoder, &found));
    OK(jpeghuff_decoder_end_push(decoder));
    OK(jpeghuff_decoder_next_image(decoder, &found));
    EQUAL(found, 0);
    free_picture(&sequential);
    free_picture(&progressive);
    free(first.data);
    free(second.data);
    free(stream.data);
}

static void a_cut_file_waits_until_the_input_ends(void) {
    bytes file = small_file(JPEGHUFF_PROCESS_LOSSLESS);
    size_t size, cursor = 0;
    jpeghuff_segment segment;
    FAILS(ARGUMENT, jpeghuff_decoder_push(decoder, file.data, 1));
    OK(jpeghuff_decoder_begin_push(decoder));
    FAILS(ARGUMENT, jpeghuff_decoder_push(decoder, NULL, 1));
    OK(jpeghuff_decoder_push(decoder, (const uint8_t *)"\xFF\xD8\xFF\xFE\x00\x04hi", 8));
    OK(jpeghuff_decoder_next_segment(decoder, &cursor, &segment));
    CHECK(segment.marker == 0xFE && segment.size == 2 && memcmp(segment.data, "hi", 2) == 0);
    WAITS(jpeghuff_decoder_next_segment(decoder, &cursor, &segment));
    OK(jpeghuff_decoder_push(decoder, file.data + 2, file.size - 100));
    WAITS(jpeghuff_decoder_check(decoder));
    OK(jpeghuff_decoder_end_push(decoder));
    FAILS(TRUNCATED, jpeghuff_decoder_check(decoder));
    FAILS(TRUNCATED, jpeghuff_decoder_image_size(decoder, &size));

    OK(try_open((borrowed){file.data, file.size - 100}));
    FAILS(TRUNCATED, jpeghuff_decoder_image_size(decoder, &size));
    free(file.data);
}

static void a_component_gives_its_dc_values_or_nothing(void) {
    for (uint32_t process = JPEGHUFF_PROCESS_SEQUENTIAL; process <= JPEGHUFF_PROCESS_PROGRESSIVE; process++) {
        bytes file = small_file(process);
        for (uint32_t c = 0; c < 3; c++) OK(jpeghuff_decoder_set_keep(decoder, c, JPEGHUFF_KEEP_ALL));
        picture whole = read_picture(borrow(file)), got = blank_picture(whole.frame);
        jpeghuff_plane planes[3] = {got.blocks[0], {NULL, 7, 7, 0}, got.blocks[2]};
        size_t count = planes[0].width * planes[0].height;
        planes[0].data = allocate(count * sizeof(int16_t));
        planes[0].stride = planes[0].width;
        OK(jpeghuff_decoder_set_keep(decoder, 0, JPEGHUFF_KEEP_DC));
        OK(jpeghuff_decoder_set_keep(decoder, 1, JPEGHUFF_KEEP_NOTHING));
        OK(jpeghuff_decoder_read_planes(decoder, planes, 3));
        for (size_t i = 0; i < count; i++) {
            EQUAL(planes[0].data[i], *block_at(&whole.blocks[0], i % planes[0].width, i / planes[0].width));
        }
        CHECK(memcmp(got.blocks[2].data, whole.blocks[2].data, 128 * got.blocks[2].width) == 0);
        free(planes[0].data);
        free_picture(&whole);
        free_picture(&got);
        free(file.data);
    }
    FAILS(ARGUMENT, jpeghuff_decoder_set_keep(decoder, 4, JPEGHUFF_KEEP_DC));
    FAILS(ARGUMENT, jpeghuff_decoder_set_keep(decoder, 0, JPEGHUFF_KEEP_NOTHING + 1));
}

int main(void) {
    run(images_follow_each_other);
    run(a_cut_file_waits_until_the_input_ends);
    run(a_component_gives_its_dc_values_or_nothing);
    return 0;
}
