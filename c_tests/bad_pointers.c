/* Every pointer of every function, null and then misaligned, in a call that is otherwise good. */
#include "support/scan.h"

/* Calls are repeated. In round n, the nth pointer that is marked below is spoiled. */
static int spoiled, marked, misalign;

static const void *mark(const void *pointer, int has_alignment) {
    if (marked++ != spoiled) return pointer;
    return misalign && has_alignment ? (const char *)pointer + 1 : NULL;
}

#define P(pointer) ((void *)mark(pointer, 1))
#define BYTES(pointer) ((void *)mark(pointer, 0))

/* The call fails for each spoiled pointer, and succeeds in the last round, which spoils none. */
#define EACH_POINTER(prepare, call)                                                       \
    for (spoiled = 0, marked = 1; spoiled <= marked; spoiled++) {                         \
        prepare;                                                                          \
        marked = 0;                                                                       \
        jpeghuff_status status = call;                                                    \
        EQUAL(status, spoiled < marked ? JPEGHUFF_ERROR_ARGUMENT : JPEGHUFF_OK);          \
    }
#define NOTHING (void)0

static void table_functions(void) {
    jpeghuff_table *table = standard_table(JPEGHUFF_TABLE_LUMA_DC), *made[3];
    uint8_t bits[16], huffval[256], symbol, length;
    uint64_t counts[257] = {1};
    uint16_t code;
    size_t count;
    EACH_POINTER(NOTHING, jpeghuff_table_standard(0, P(&made[0])));
    EACH_POINTER(NOTHING, jpeghuff_table_lists(BYTES(table), BYTES(bits), BYTES(huffval), P(&count)));
    EACH_POINTER(NOTHING, jpeghuff_table_from_lists(BYTES(bits), BYTES(huffval), count, P(&made[1])));
    EACH_POINTER(NOTHING, jpeghuff_table_from_counts(P(counts), 0, P(&made[2])));
    EACH_POINTER(NOTHING, jpeghuff_table_code(BYTES(table), 0, P(&code), BYTES(&length)));
    EACH_POINTER(NOTHING, jpeghuff_table_symbol(BYTES(table), 0, BYTES(&symbol), BYTES(&length)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_set_table(P(decoder), JPEGHUFF_CLASS_DC, 0, BYTES(table)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_clear_tables(P(decoder)));
    EACH_POINTER(NOTHING, jpeghuff_encoder_set_tables(P(encoder), 0, BYTES(table), table));
    EACH_POINTER(NOTHING, jpeghuff_encoder_clear_tables(P(encoder)));
    for (size_t i = 0; i < LENGTH(made); i++) jpeghuff_table_free(made[i]);
    jpeghuff_table_free(table);
    jpeghuff_table_free(NULL);
    check_contexts_work();
}

static void context_functions(void) {
    jpeghuff_decoder *new_decoder;
    jpeghuff_encoder *new_encoder;
    EACH_POINTER(NOTHING, jpeghuff_decoder_new(P(&new_decoder)));
    EACH_POINTER(NOTHING, jpeghuff_encoder_new(P(&new_encoder)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_set_option(P(decoder), JPEGHUFF_DECODER_THREADS, 1));
    EACH_POINTER(NOTHING, jpeghuff_encoder_set_option(P(encoder), JPEGHUFF_ENCODER_THREADS, 1));
    CHECK(jpeghuff_decoder_error(NULL) != NULL && jpeghuff_decoder_error_offset(NULL) == -1);
    CHECK(jpeghuff_encoder_error(NULL) != NULL && jpeghuff_encoder_error_offset(NULL) == -1);
    jpeghuff_decoder_free(new_decoder);
    jpeghuff_encoder_free(new_encoder);
    jpeghuff_decoder_free(NULL);
    jpeghuff_encoder_free(NULL);
}

static void scan_functions(void) {
    jpeghuff_table *table = standard_table(JPEGHUFF_TABLE_LUMA_DC);
    jpeghuff_scan scan = gray_scan(table, table, 0);
    int16_t block[65] = {0};
    uint64_t dc[257], ac[257];
    const uint8_t coded = 0x2B;
    borrowed out;
    size_t consumed, count;
    EACH_POINTER(NOTHING, jpeghuff_encoder_begin_scan(P(encoder), P(&scan)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_begin_scan(P(decoder), P(&scan)));
    EACH_POINTER(begin_standard_scans(0), jpeghuff_encoder_count_blocks(P(encoder), P(block), 1));
    EACH_POINTER(NOTHING, jpeghuff_encoder_counts(P(encoder), 0, P(dc), P(ac)));
    EACH_POINTER(begin_standard_scans(0),
                 jpeghuff_encoder_write_blocks(P(encoder), P(block), 1, P(&out.data), P(&out.size)));
    EACH_POINTER(begin_standard_scans(0), jpeghuff_encoder_end_scan(P(encoder), P(&out.data), P(&out.size)));
    EACH_POINTER(begin_standard_scans(0),
                 jpeghuff_decoder_read_blocks(P(decoder), BYTES(&coded), 1, P(block), 1, P(&consumed), P(&count)));
    EACH_POINTER(begin_standard_scans(0),
                 jpeghuff_decoder_skip_blocks(P(decoder), BYTES(&coded), 1, 1, P(&consumed), P(&count)));
    jpeghuff_scan_position position;
    EACH_POINTER(begin_standard_scans(0), jpeghuff_decoder_tell_scan(P(decoder), P(&position)));
    EACH_POINTER(begin_standard_scans(0), jpeghuff_decoder_seek_scan(P(decoder), P(&position)));

    begin_standard_scans(0);
    OK(jpeghuff_encoder_write_blocks(encoder, NULL, 0, &out.data, &out.size));
    OK(jpeghuff_decoder_read_blocks(decoder, NULL, 0, NULL, 0, &consumed, &count));
    CHECK(out.size == 0 && consumed == 0 && count == 0);
    jpeghuff_table_free(table);
    check_contexts_work();
}

static void reading_functions(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL), lossless = small_picture(JPEGHUFF_PROCESS_LOSSLESS);
    jpeghuff_frame frame;
    jpeghuff_segment segment;
    jpeghuff_scan_info scan;
    jpeghuff_departure departure;
    jpeghuff_loss loss;
    jpeghuff_table *table;
    size_t size = 0, other;
    borrowed jpeg = write_picture(&p);
    EACH_POINTER(NOTHING, jpeghuff_decoder_open(P(decoder), BYTES(jpeg.data), jpeg.size, P(&frame)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_next_segment(P(decoder), P(&size), P(&segment)));
    EACH_POINTER(NOTHING, jpeghuff_frame_plane_size(P(&frame), 0, P(&size), P(&other)));
    EACH_POINTER(NOTHING, jpeghuff_frame_mcu_rows(P(&frame), P(&size)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_read_planes(P(decoder), P(p.blocks), 3));
    EACH_POINTER(NOTHING, jpeghuff_decoder_read_rows(P(decoder), P(p.blocks), 3, 1, P(&size)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_check(P(decoder)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_scans(P(decoder), P(&scan), 1, P(&size)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_departures(P(decoder), P(&departure), 1, P(&size)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_losses(P(decoder), P(&loss), 1, P(&size)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_image_size(P(decoder), P(&size)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_table(P(decoder), JPEGHUFF_CLASS_DC, 0, P(&table)));

    OK(try_open(write_picture(&lossless)));
    EACH_POINTER(NOTHING, jpeghuff_decoder_read_samples(P(decoder), P(lossless.samples), 3));
    EACH_POINTER(NOTHING, jpeghuff_decoder_read_sample_rows(P(decoder), P(lossless.samples), 3, 1, P(&size)));
    OK(jpeghuff_encoder_write_tables(encoder, &p.frame, &jpeg.data, &jpeg.size));
    EACH_POINTER(NOTHING, jpeghuff_decoder_load_tables(P(decoder), BYTES(jpeg.data), jpeg.size));
    jpeghuff_table_free(table);
    free_picture(&lossless);
    free_picture(&p);
    check_contexts_work();
}

static void begin_file(const picture *p, size_t mcu_rows) {
    borrowed out;
    OK(jpeghuff_encoder_begin_file(encoder, &p->frame, &out.data, &out.size));
    OK(jpeghuff_encoder_write_rows(encoder, p->blocks, 3, mcu_rows, &out.data, &out.size));
}

static void writing_functions(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL), lossless = small_picture(JPEGHUFF_PROCESS_LOSSLESS);
    const jpeghuff_scan_header scan = {1, {0}, 0, 0, 0, 0, {0}};
    static uint8_t room[1 << 15];
    uint32_t reason;
    borrowed out;
#define OUT P(&out.data), P(&out.size)
    EACH_POINTER(NOTHING, jpeghuff_encoder_add_segment(P(encoder), COM, BYTES("x"), 1));
    EACH_POINTER(NOTHING, jpeghuff_encoder_clear_segments(P(encoder)));
    EACH_POINTER(NOTHING, jpeghuff_encoder_set_script(P(encoder), P(&scan), 1));
    EACH_POINTER(NOTHING, jpeghuff_encoder_write_tables(P(encoder), P(&p.frame), OUT));
    EACH_POINTER(NOTHING, jpeghuff_encoder_begin_file(P(encoder), P(&p.frame), OUT));
    EACH_POINTER(begin_file(&p, 1), jpeghuff_encoder_write_rows(P(encoder), P(p.blocks), 3, 1, OUT));
    EACH_POINTER(begin_file(&p, 4), jpeghuff_encoder_end_file(P(encoder), OUT));
    EACH_POINTER(NOTHING, jpeghuff_encoder_write_samples(P(encoder), P(&lossless.frame), P(lossless.samples), 3, OUT));
    EACH_POINTER(NOTHING, jpeghuff_encoder_write_planes(P(encoder), P(&p.frame), P(p.blocks), 3, OUT));
    EACH_POINTER(NOTHING, jpeghuff_encoder_bound(P(encoder), P(&p.frame), P(&out.size)));
#define INTO BYTES(room), sizeof room, P(&out.size)
    EACH_POINTER(NOTHING, jpeghuff_encoder_write_planes_into(P(encoder), P(&p.frame), P(p.blocks), 3, INTO));
    EACH_POINTER(NOTHING,
                 jpeghuff_encoder_write_samples_into(P(encoder), P(&lossless.frame), P(lossless.samples), 3, INTO));
    EACH_POINTER(OK(try_open(write_picture(&p))), jpeghuff_encoder_optimize(P(encoder), P(decoder), OUT));
    EACH_POINTER(NOTHING, jpeghuff_encoder_left_reason(P(encoder), P(&reason)));
    EACH_POINTER(NOTHING, jpeghuff_encoder_unstripped_size(P(encoder), P(&out.size)));
    EACH_POINTER(OK(try_open(write_picture(&p))), jpeghuff_encoder_copy_metadata(P(encoder), P(decoder)));
    free_picture(&lossless);
    free_picture(&p);
    check_contexts_work();
}

static void the_error_names_the_pointer(void) {
    FAILS(ARGUMENT, jpeghuff_decoder_load_tables(decoder, NULL, 1));
    EQUAL(strcmp(jpeghuff_decoder_error(decoder), "bytes is null"), 0);
}

int main(void) {
    for (misalign = 0; misalign <= 1; misalign++) {
        run(table_functions);
        run(context_functions);
        run(scan_functions);
        run(reading_functions);
        run(writing_functions);
    }
    run(the_error_names_the_pointer);
    return 0;
}
