/* Turning and cropping a file. */
#include "support/picture.h"

static jpeghuff_status try_transform(borrowed jpeg, const jpeghuff_transform *transform, borrowed *out) {
    OK(try_open(jpeg));
    return jpeghuff_encoder_transform(encoder, decoder, transform, &out->data, &out->size);
}

static void each_turn_and_its_inverse_give_the_picture_back(void) {
    picture p = make_picture(make_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 64, 48, 3));
    for (uint32_t turn = JPEGHUFF_TURN_FLIP_HORIZONTAL; turn <= JPEGHUFF_TURN_ROTATE_270; turn++) {
        jpeghuff_transform transform = {.turn = turn};
        borrowed out;
        OK(try_transform(write_picture(&p), &transform, &out));
        picture turned = read_picture(out);
        EQUAL(turned.frame.width, turn >= JPEGHUFF_TURN_TRANSPOSE ? 48 : 64);
        CHECK(turn >= JPEGHUFF_TURN_TRANSPOSE || !same_planes(&turned, &p));
        free_picture(&turned);
        if (turn == JPEGHUFF_TURN_ROTATE_90) transform.turn = JPEGHUFF_TURN_ROTATE_270;
        if (turn == JPEGHUFF_TURN_ROTATE_270) transform.turn = JPEGHUFF_TURN_ROTATE_90;
        OK(try_transform(out, &transform, &out));
        CHECK(decodes_to(out, &p));
    }
    free_picture(&p);
}

static void the_report_has_the_real_rectangle(void) {
    bytes jpeg = small_file(JPEGHUFF_PROCESS_PROGRESSIVE);
    jpeghuff_transform transform = {.grayscale = 1, .turn = JPEGHUFF_TURN_ROTATE_180, .crop = {9, 17, 20, 10}};
    jpeghuff_report report;
    borrowed out;
    FAILS(UNENCODABLE, try_transform(borrow(jpeg), &transform, &out));
    CONTAINS(jpeghuff_encoder_error(encoder), "3 pixel columns and 2 pixel rows");
    FAILS(ARGUMENT, jpeghuff_encoder_report(encoder, &report));

    transform.trim = 1;
    OK(try_transform(borrow(jpeg), &transform, &out));
    OK(jpeghuff_encoder_report(encoder, &report));
    const jpeghuff_report expected = {0, 1, JPEGHUFF_TURN_ROTATE_180, 3, 2, {8, 16, 21, 11}, 0, {0}};
    CHECK(!memcmp(&report, &expected, sizeof report));
    free(jpeg.data);
}

static void a_thumbnail_is_dropped_and_a_clip_needs_force(void) {
    static const uint8_t thumbnail[] = "\xFF\xE0\0\x08JFXX\0\x13", clip[] = "\0\0\0\x08" "ftyp\0\0\0\x08mdat";
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL);
    insert(&jpeg, 2, thumbnail, sizeof thumbnail - 1);
    insert(&jpeg, jpeg.size, clip, sizeof clip - 1);
    const jpeghuff_transform transform = {.turn = JPEGHUFF_TURN_TRANSPOSE};
    jpeghuff_report report;
    borrowed out;
    FAILS(UNENCODABLE, try_transform(borrow(jpeg), &transform, &out));
    SET_ENCODER(FORCE, 1);
    OK(try_transform(borrow(jpeg), &transform, &out));
    OK(jpeghuff_encoder_report(encoder, &report));
    EQUAL(report.dropped, JPEGHUFF_DROPPED_THUMBNAIL | JPEGHUFF_DROPPED_CLIP);
    free(jpeg.data);
}

static void wrong_requests_are_refused(void) {
    static const jpeghuff_transform wrong[] = {
        {.turn = 8}, {.trim = 2}, {.reserved = {0, 1}}, {.crop = {1, 0, 0, 0}}, {.crop = {0, 0, 76, 1}},
        {.crop = {UINT32_MAX, 0, 2, 1}}};
    const jpeghuff_transform transpose = {.turn = JPEGHUFF_TURN_TRANSPOSE};
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL), lossless = small_file(JPEGHUFF_PROCESS_LOSSLESS);
    borrowed out;
    for (size_t n = 0; n < LENGTH(wrong); n++) FAILS(ARGUMENT, try_transform(borrow(jpeg), &wrong[n], &out));
    FAILS(ARGUMENT, try_transform(borrow(jpeg), NULL, &out));
    FAILS(ARGUMENT, jpeghuff_encoder_transform(encoder, NULL, &transpose, &out.data, &out.size));
    FAILS(ARGUMENT, jpeghuff_encoder_transform(encoder, decoder, &transpose, NULL, &out.size));
    FAILS(UNSUPPORTED, try_transform(borrow(lossless), &transpose, &out));
    free(jpeg.data);
    free(lossless.data);
}

int main(void) {
    run(each_turn_and_its_inverse_give_the_picture_back);
    run(the_report_has_the_real_rectangle);
    run(a_thumbnail_is_dropped_and_a_clip_needs_force);
    run(wrong_requests_are_refused);
    return 0;
}
