/* Unknown constants, fields out of range, reserved fields in use, and sizes that overflow. */
#include "support/scan.h"

/* Added to a valid value, it gives one that looks valid again when cut to fewer bits. */
#define WRAPS_32 ((uint64_t)1 << 32)
enum { WRAPS_16 = 1 << 16, WRAPS_8 = 1 << 8 };

typedef struct {
    uint32_t option;
    uint64_t largest;
} range;

static void options_have_a_range(void) {
    static const range of_decoder[] = {{JPEGHUFF_DECODER_ORDER, 1},
                                       {JPEGHUFF_DECODER_STRICT, 1},
                                       {JPEGHUFF_DECODER_SALVAGE, 1},
                                       {JPEGHUFF_DECODER_OLD_DNG, 1},
                                       {JPEGHUFF_DECODER_DIFFERENCES, 1},
                                       {JPEGHUFF_DECODER_TRUE_WIDTH, 65535},
                                       {JPEGHUFF_DECODER_TRUE_HEIGHT, 65535}};
    static const range of_encoder[] = {
        {JPEGHUFF_ENCODER_ORDER, 1}, {JPEGHUFF_ENCODER_TABLES, 1},    {JPEGHUFF_ENCODER_RESTART_INTERVAL, 65536},
        {JPEGHUFF_ENCODER_MODE, 2},  {JPEGHUFF_ENCODER_EFFORT, 2},    {JPEGHUFF_ENCODER_STRIP, 3},
        {JPEGHUFF_ENCODER_FORCE, 1}, {JPEGHUFF_ENCODER_PREDICTOR, 7}, {JPEGHUFF_ENCODER_POINT_TRANSFORM, 15},
        {JPEGHUFF_ENCODER_ABBREVIATED, 1}, {JPEGHUFF_ENCODER_HOLD_ROWS, 1}, {JPEGHUFF_ENCODER_LIKE_LIBJPEG, 1},
        {JPEGHUFF_ENCODER_RESTART_ROWS, 65535}, {JPEGHUFF_ENCODER_SEARCH_SCANS, 1}};
    for (const range *r = of_decoder; r < of_decoder + LENGTH(of_decoder); r++) {
        OK(jpeghuff_decoder_set_option(decoder, r->option, r->largest));
        OK(jpeghuff_decoder_set_option(decoder, r->option, 0));
        FAILS(ARGUMENT, jpeghuff_decoder_set_option(decoder, r->option, r->largest + 1));
        FAILS(ARGUMENT, jpeghuff_decoder_set_option(decoder, r->option, r->largest + WRAPS_32));
    }
    for (const range *r = of_encoder; r < of_encoder + LENGTH(of_encoder); r++) {
        OK(jpeghuff_encoder_set_option(encoder, r->option, r->largest));
        OK(jpeghuff_encoder_set_option(encoder, r->option, 0));
        FAILS(ARGUMENT, jpeghuff_encoder_set_option(encoder, r->option, r->largest + 1));
        FAILS(ARGUMENT, jpeghuff_encoder_set_option(encoder, r->option, r->largest + WRAPS_32));
    }
    FAILS(ARGUMENT, jpeghuff_decoder_set_option(decoder, JPEGHUFF_DECODER_TRUE_HEIGHT + 1, 0));
    FAILS(ARGUMENT, jpeghuff_encoder_set_option(encoder, JPEGHUFF_ENCODER_MAX_KEPT_BYTES + 1, 0));
    CONTAINS(jpeghuff_encoder_error(encoder), "option cannot be 16");
    SET_DECODER(THREADS, UINT64_MAX);
    SET_ENCODER(THREADS, UINT64_MAX);
    SET_ENCODER(MAX_KEPT_BYTES, UINT64_MAX);
    check_contexts_work();
}

static void constants_and_indices_are_checked(void) {
    jpeghuff_table *table = standard_table(JPEGHUFF_TABLE_LUMA_DC), *made = NULL;
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL);
    jpeghuff_frame frame;
    size_t width, height;
    FAILS(ARGUMENT, jpeghuff_table_standard(JPEGHUFF_TABLE_CHROMA_AC + 1, &made));
    FAILS(ARGUMENT, jpeghuff_table_from_counts((const uint64_t[256]){1}, JPEGHUFF_BUILD_ANNEX_K + 1, &made));
    OK(jpeghuff_decoder_open(decoder, jpeg.data, jpeg.size, &frame));
    FAILS(ARGUMENT, jpeghuff_decoder_table(decoder, JPEGHUFF_CLASS_AC + 1, 0, &made));
    FAILS(ARGUMENT, jpeghuff_decoder_set_table(decoder, JPEGHUFF_CLASS_AC + 1, 0, table));
    FAILS(ARGUMENT, jpeghuff_frame_plane_size(&frame, 3, &width, &height));
    static const uint32_t indices[] = {4, WRAPS_8, UINT32_MAX};
    for (size_t i = 0; i < LENGTH(indices); i++) {
        FAILS(ARGUMENT, jpeghuff_decoder_table(decoder, JPEGHUFF_CLASS_DC, indices[i], &made));
        FAILS(ARGUMENT, jpeghuff_decoder_set_table(decoder, JPEGHUFF_CLASS_DC, indices[i], table));
        FAILS(ARGUMENT, jpeghuff_encoder_set_tables(encoder, indices[i], table, table));
        FAILS(ARGUMENT, jpeghuff_frame_plane_size(&frame, indices[i], &width, &height));
    }
    static const uint32_t markers[] = {0, DQT, APP0 - 1, APP0 + 16, COM + WRAPS_8};
    for (size_t i = 0; i < LENGTH(markers); i++) {
        FAILS(ARGUMENT, jpeghuff_encoder_add_segment(encoder, markers[i], jpeg.data, 1));
    }
    CHECK(made == NULL);
    jpeghuff_table_free(table);
    free(jpeg.data);
    check_contexts_work();
}

/* Makes one change to a copy of `good`, called `bad`, and runs `check` on that. */
#define WITH(type, change, check) \
    do {                          \
        type bad = good;          \
        change;                   \
        check(&bad);              \
    } while (0)

static void check_frame_is_refused(const picture *p) {
    size_t width, height;
    borrowed out;
    FAILS(ARGUMENT, jpeghuff_frame_plane_size(&p->frame, 0, &width, &height));
    FAILS(ARGUMENT, jpeghuff_frame_mcu_rows(&p->frame, &height));
    FAILS(ARGUMENT, jpeghuff_encoder_write_planes(encoder, &p->frame, p->blocks, 3, &out.data, &out.size));
    FAILS(ARGUMENT, jpeghuff_encoder_write_samples(encoder, &p->frame, p->samples, 3, &out.data, &out.size));
    FAILS(ARGUMENT, jpeghuff_encoder_begin_file(encoder, &p->frame, &out.data, &out.size));
    FAILS(ARGUMENT, jpeghuff_encoder_write_tables(encoder, &p->frame, &out.data, &out.size));
}

static void each_field_of_a_frame_is_checked(void) {
#define BAD_FRAME(change) WITH(picture, bad.frame.change, check_frame_is_refused)
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_LOSSLESS; process++) {
        picture good = small_picture(process);
        BAD_FRAME(width = 0);
        BAD_FRAME(width += WRAPS_16);
        BAD_FRAME(height = 0);
        BAD_FRAME(height += WRAPS_16);
        BAD_FRAME(precision = 1);
        BAD_FRAME(precision = 17);
        BAD_FRAME(precision += WRAPS_8);
        BAD_FRAME(process = JPEGHUFF_PROCESS_LOSSLESS + 1);
        BAD_FRAME(color = JPEGHUFF_COLOR_YCCK + 1);
        BAD_FRAME(component_count = 0);
        BAD_FRAME(component_count = 5);
        BAD_FRAME(component_count = UINT32_MAX);
        BAD_FRAME(components[2].h_sampling = 0);
        BAD_FRAME(components[2].v_sampling = 5);
        BAD_FRAME(components[2].reserved = 1);
        BAD_FRAME(reserved[7] = 1);
        memset(&good.frame.components[3], DIRT, sizeof good.frame.components[3]);
        OK(try_open_and_check(write_picture(&good)));
        free_picture(&good);
    }
}

static void check_scan_is_refused(const jpeghuff_scan *scan) {
    FAILS(ARGUMENT, jpeghuff_encoder_begin_scan(encoder, scan));
    FAILS(ARGUMENT, jpeghuff_decoder_begin_scan(decoder, scan));
}

static void each_field_of_a_scan_is_checked(void) {
#define BAD_SCAN(change) WITH(jpeghuff_scan, bad.change, check_scan_is_refused)
    jpeghuff_table *table = standard_table(JPEGHUFF_TABLE_LUMA_DC);
    jpeghuff_scan good = gray_scan(table, table, 0);
    BAD_SCAN(precision = 9);
    BAD_SCAN(precision += WRAPS_8);
    BAD_SCAN(restart_interval = WRAPS_16);
    BAD_SCAN(component_count = 0);
    BAD_SCAN(component_count = 5);
    BAD_SCAN(components[0].blocks_per_mcu = 0);
    BAD_SCAN(components[0].blocks_per_mcu = UINT32_MAX);
    BAD_SCAN(reserved[7] = 1);
    good.components[0].ac = NULL;
    FAILS(ARGUMENT, jpeghuff_decoder_begin_scan(decoder, &good));
    jpeghuff_table_free(table);
    check_contexts_work();
}

static void check_script_is_refused(const jpeghuff_scan_header *scan) {
    FAILS(ARGUMENT, jpeghuff_encoder_set_script(encoder, scan, 1));
}

static void each_field_of_a_script_is_checked(void) {
#define BAD_SCRIPT(change) WITH(jpeghuff_scan_header, bad.change, check_script_is_refused)
    const jpeghuff_scan_header good = {2, {0, 1}, 0, 0, 0, 0, {0}};
    OK(jpeghuff_encoder_set_script(encoder, &good, 1));
    BAD_SCRIPT(component_count = 0);
    BAD_SCRIPT(component_count = 5);
    BAD_SCRIPT(components[1] = 0);
    BAD_SCRIPT(components[1] = 4);
    BAD_SCRIPT(ss = 1);
    BAD_SCRIPT(se = 64);
    BAD_SCRIPT(ah = 1);
    BAD_SCRIPT(al = 14);
    BAD_SCRIPT(reserved[2] = 1);
}

static void sizes_beyond_memory_are_refused(void) {
    static const size_t sizes[] = {SIZE_MAX, SIZE_MAX / 2 + 1};
    static uint8_t byte[65534];
    static int16_t block[64];
    static jpeghuff_scan_info scan;
    static jpeghuff_departure departure;
    static jpeghuff_loss loss;
    bytes jpeg = small_file(JPEGHUFF_PROCESS_SEQUENTIAL);
    jpeghuff_table *table;
    borrowed out;
    size_t consumed, count;
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        /* The second count of blocks is 1 block, if its product wraps. */
        size_t size = sizes[i], blocks = i ? SIZE_MAX / BLOCK_BYTES + 2 : size;
        FAILS(ARGUMENT, jpeghuff_table_from_lists(byte, byte, size, &table));
        FAILS(ARGUMENT, try_open((borrowed){jpeg.data, size}));
        FAILS(ARGUMENT, jpeghuff_decoder_load_tables(decoder, byte, size));
        FAILS(ARGUMENT, jpeghuff_encoder_add_segment(encoder, COM, byte, size));
        FAILS(ARGUMENT, jpeghuff_encoder_set_script(encoder, &scan.header, size));
        OK(try_open(borrow(jpeg)));
        FAILS(ARGUMENT, jpeghuff_decoder_scans(decoder, &scan, size, &count));
        FAILS(ARGUMENT, jpeghuff_decoder_departures(decoder, &departure, size, &count));
        FAILS(ARGUMENT, jpeghuff_decoder_losses(decoder, &loss, size, &count));
        begin_standard_scans(0);
        FAILS(ARGUMENT, jpeghuff_encoder_write_blocks(encoder, block, blocks, &out.data, &out.size));
        FAILS(ARGUMENT, jpeghuff_decoder_read_blocks(decoder, byte, 1, block, blocks, &consumed, &count));
        begin_standard_scans(0);
        FAILS(ARGUMENT, jpeghuff_encoder_count_blocks(encoder, block, blocks));
        FAILS(ARGUMENT, jpeghuff_decoder_read_blocks(decoder, byte, size, block, 1, &consumed, &count));
    }
    FAILS(ARGUMENT, jpeghuff_encoder_add_segment(encoder, COM, byte, 65534));
    free(jpeg.data);
    check_contexts_work();
}

int main(void) {
    run(options_have_a_range);
    run(constants_and_indices_are_checked);
    run(each_field_of_a_frame_is_checked);
    run(each_field_of_a_scan_is_checked);
    run(each_field_of_a_script_is_checked);
    run(sizes_beyond_memory_are_refused);
    return 0;
}
