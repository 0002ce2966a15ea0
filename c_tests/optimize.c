/* Recoding a file in fewer bytes, or leaving it as it is. */
#include "support/picture.h"

static jpeghuff_status try_optimize(borrowed *out) {
    return jpeghuff_encoder_optimize(encoder, decoder, &out->data, &out->size);
}

static borrowed optimize(borrowed jpeg, uint32_t expected_reason) {
    borrowed out;
    uint32_t reason;
    OK(try_open(jpeg));
    OK(try_optimize(&out));
    OK(jpeghuff_encoder_left_reason(encoder, &reason));
    EQUAL(reason, expected_reason);
    return out;
}

/* A file with room to shrink. */
static bytes loosely_coded(const picture *p) {
    SET_ENCODER(TABLES, JPEGHUFF_TABLES_STANDARD);
    SET_ENCODER(PREDICTOR, 3);
    bytes jpeg = keep(write_picture(p));
    SET_ENCODER(TABLES, JPEGHUFF_TABLES_OPTIMAL);
    SET_ENCODER(PREDICTOR, 0);
    return jpeg;
}

static void every_mode_and_effort_keeps_the_picture(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    bytes jpeg = loosely_coded(&p);
    for (uint32_t mode = 0; mode <= JPEGHUFF_MODE_PROGRESSIVE; mode++) {
        for (uint32_t effort = 0; effort <= JPEGHUFF_EFFORT_MAX; effort++) {
            SET_ENCODER(MODE, mode);
            SET_ENCODER(EFFORT, effort);
            borrowed out = optimize(borrow(jpeg), JPEGHUFF_LEFT_NONE);
            CHECK(out.size < jpeg.size && decodes_to(out, &p));
            if (mode != JPEGHUFF_MODE_SMALLEST) EQUAL(has_marker(out, SOF2), mode == JPEGHUFF_MODE_PROGRESSIVE);
        }
    }
    free(jpeg.data);
    free_picture(&p);
}

static void a_lossless_file_shrinks_but_has_no_mode(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_LOSSLESS);
    bytes jpeg = loosely_coded(&p);
    borrowed out = optimize(borrow(jpeg), JPEGHUFF_LEFT_NONE);
    CHECK(out.size < jpeg.size && decodes_to(out, &p));
    SET_ENCODER(MODE, JPEGHUFF_MODE_PROGRESSIVE);
    FAILS(UNENCODABLE, try_optimize(&out));
    free(jpeg.data);
    free_picture(&p);
}

static void the_source_may_be_the_last_output(void) {
    picture p = make_picture(make_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 320, 240, 3));
    SET_ENCODER(TABLES, JPEGHUFF_TABLES_STANDARD);
    borrowed out = optimize(write_picture(&p), JPEGHUFF_LEFT_NONE);
    bytes smallest = keep(out);
    out = optimize(out, JPEGHUFF_LEFT_NOT_SMALLER);
    CHECK(same_bytes(out, borrow(smallest)));

    /* A marker after each MCU makes the output outgrow its source. */
    SET_ENCODER(RESTART_INTERVAL, 1);
    SET_ENCODER(MODE, JPEGHUFF_MODE_PROGRESSIVE);
    out = optimize(out, JPEGHUFF_LEFT_NONE);
    CHECK(out.size > smallest.size && decodes_to(out, &p));
    free(smallest.data);
    free_picture(&p);
}

static void metadata_stays_unless_stripped(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    OK(jpeghuff_encoder_add_segment(encoder, COM, (const uint8_t *)"note", 4));
    OK(jpeghuff_encoder_add_segment(encoder, APP0 + 2, (const uint8_t *)"ICC_PROFILE\0\1\1data", 18));
    bytes jpeg = loosely_coded(&p);
    append(&jpeg, (borrowed){(const uint8_t *)"trailer", 7});
    OK(jpeghuff_encoder_clear_segments(encoder));
    for (uint32_t strip = 0; strip <= JPEGHUFF_STRIP_ALL; strip++) {
        SET_ENCODER(STRIP, strip);
        borrowed out = optimize(borrow(jpeg), JPEGHUFF_LEFT_NONE);
        EQUAL(has_marker(out, COM), strip == JPEGHUFF_STRIP_NONE);
        EQUAL(has_marker(out, APP0 + 2), strip != JPEGHUFF_STRIP_ALL);
        if (strip == JPEGHUFF_STRIP_NONE) CHECK(!memcmp(out.data + out.size - 7, "trailer", 7));
        CHECK(decodes_to(out, &p));
        size_t unstripped;
        OK(jpeghuff_encoder_unstripped_size(encoder, &unstripped));
        EQUAL(unstripped, strip == JPEGHUFF_STRIP_SAFE ? 7 : 0);
    }
    free(jpeg.data);
    free_picture(&p);
}

static void metadata_is_copied_without_the_index(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    FAILS(ARGUMENT, jpeghuff_encoder_copy_metadata(encoder, decoder));
    OK(jpeghuff_encoder_add_segment(encoder, COM, (const uint8_t *)"note", 4));
    bytes wanted = keep(write_picture(&p));
    OK(jpeghuff_encoder_add_segment(encoder, APP0 + 2, (const uint8_t *)"MPF\0index", 9));
    OK(try_open(write_picture(&p)));
    OK(jpeghuff_encoder_copy_metadata(encoder, decoder));
    CHECK(same_bytes(write_picture(&p), borrow(wanted)));
    free(wanted.data);
    free_picture(&p);
}

/* Takes the bytes over. They are left as they are, until forced. */
static void check_left(bytes jpeg, uint32_t reason) {
    borrowed out = optimize(borrow(jpeg), reason);
    CHECK(out.data != jpeg.data && same_bytes(out, borrow(jpeg)));
    SET_ENCODER(MODE, JPEGHUFF_MODE_SEQUENTIAL);
    FAILS(UNENCODABLE, try_optimize(&out));
    SET_ENCODER(FORCE, 1);
    OK(try_open_and_check(optimize(borrow(jpeg), JPEGHUFF_LEFT_NONE)));
    free(jpeg.data);
}

static void content_credentials_are_left(void) {
    static const char manifest[] = "JP\0\1\0\0\0\1\0\0\0\x26jumb"
                                   "\0\0\0\x1Ejumdc2pa\0\x11\0\x10\x80\0\0\xAA\0\x38\x9B\x71\3c2pa";
    OK(jpeghuff_encoder_add_segment(encoder, APP11, (const uint8_t *)manifest, sizeof manifest));
    check_left(small_file(JPEGHUFF_PROCESS_SEQUENTIAL), JPEGHUFF_LEFT_CONTENT_CREDENTIALS);
}

static void surplus_bytes_are_left(void) {
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL);
    insert(&jpeg, jpeg.size - 2, "surplus", 7);
    check_left(jpeg, JPEGHUFF_LEFT_SURPLUS_BYTES);
}

static void file_offsets_are_left(void) {
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL);
    const uint8_t footer[12] = {'A', 'X', 'S', '*', jpeg.size & 255, jpeg.size >> 8 & 255, jpeg.size >> 16 & 255};
    append(&jpeg, (borrowed){(const uint8_t *)"AXS*\0\0\0\0\0\0\0\0", 12});
    append(&jpeg, (borrowed){footer, sizeof footer});
    check_left(jpeg, JPEGHUFF_LEFT_FILE_OFFSETS);
}

static void unfinished_scans_are_left(void) {
    const jpeghuff_scan_header dc_only = {3, {0, 1, 2}, 0, 0, 0, 0, {0}};
    OK(jpeghuff_encoder_set_script(encoder, &dc_only, 1));
    check_left(small_file(JPEGHUFF_PROCESS_PROGRESSIVE), JPEGHUFF_LEFT_UNFINISHED_SCANS);
}

static void damage_is_refused_despite_salvage(void) {
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL);
    borrowed out;
    uint32_t reason;
    optimize(borrow(jpeg), JPEGHUFF_LEFT_NOT_SMALLER);
    SET_DECODER(SALVAGE, 1);
    OK(try_open((borrowed){jpeg.data, jpeg.size - 100}));
    FAILS(TRUNCATED, try_optimize(&out));
    CHECK(*jpeghuff_encoder_error(encoder) && !*jpeghuff_decoder_error(decoder));
    CHECK(jpeghuff_encoder_error_offset(encoder) > (int64_t)find_marker(borrow(jpeg), SOS, 0));
    FAILS(ARGUMENT, jpeghuff_encoder_left_reason(encoder, &reason));
    free(jpeg.data);
}

int main(void) {
    run(every_mode_and_effort_keeps_the_picture);
    run(a_lossless_file_shrinks_but_has_no_mode);
    run(the_source_may_be_the_last_output);
    run(metadata_stays_unless_stripped);
    run(metadata_is_copied_without_the_index);
    run(file_offsets_are_left);
    run(content_credentials_are_left);
    run(surplus_bytes_are_left);
    run(unfinished_scans_are_left);
    run(damage_is_refused_despite_salvage);
    return 0;
}
