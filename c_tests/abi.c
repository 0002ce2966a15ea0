/* What compiled callers rely on: the value of every constant, and the layout of every struct. None may ever change. */
#include "support/check.h"

/* Layouts differ only with the width of a pointer. */
#define BY_WIDTH(on_64_bits, on_32_bits) (sizeof(void *) == 8 ? on_64_bits : on_32_bits)
#define FIELD(type, field, offset, size) (EQUAL(offsetof(type, field), offset), EQUAL(sizeof(((type *)0)->field), size))

static void constants(void) {
    EQUAL(JPEGHUFF_OK, 0);
    EQUAL(JPEGHUFF_ERROR_ARGUMENT, 1);
    EQUAL(JPEGHUFF_ERROR_TABLE, 2);
    EQUAL(JPEGHUFF_ERROR_CORRUPT, 3);
    EQUAL(JPEGHUFF_ERROR_TRUNCATED, 4);
    EQUAL(JPEGHUFF_ERROR_UNSUPPORTED, 5);
    EQUAL(JPEGHUFF_ERROR_LIMIT, 6);
    EQUAL(JPEGHUFF_ERROR_MEMORY, 7);
    EQUAL(JPEGHUFF_ERROR_UNENCODABLE, 8);
    EQUAL(JPEGHUFF_ERROR_INTERNAL, 9);
    EQUAL(JPEGHUFF_NEED_INPUT, 10);
    EQUAL(JPEGHUFF_ERROR_BUFFER_TOO_SMALL, 11);
    EQUAL(JPEGHUFF_ERROR_CANCELLED, 12);

    EQUAL(JPEGHUFF_TABLE_LUMA_DC, 0);
    EQUAL(JPEGHUFF_TABLE_LUMA_AC, 1);
    EQUAL(JPEGHUFF_TABLE_CHROMA_DC, 2);
    EQUAL(JPEGHUFF_TABLE_CHROMA_AC, 3);

    EQUAL(JPEGHUFF_BUILD_OPTIMAL, 0);
    EQUAL(JPEGHUFF_BUILD_ANNEX_K, 1);

    EQUAL(JPEGHUFF_CLASS_DC, 0);
    EQUAL(JPEGHUFF_CLASS_AC, 1);

    EQUAL(JPEGHUFF_PROCESS_SEQUENTIAL, 0);
    EQUAL(JPEGHUFF_PROCESS_PROGRESSIVE, 1);
    EQUAL(JPEGHUFF_PROCESS_LOSSLESS, 2);

    EQUAL(JPEGHUFF_COLOR_UNKNOWN, 0);
    EQUAL(JPEGHUFF_COLOR_GRAY, 1);
    EQUAL(JPEGHUFF_COLOR_YCBCR, 2);
    EQUAL(JPEGHUFF_COLOR_RGB, 3);
    EQUAL(JPEGHUFF_COLOR_CMYK, 4);
    EQUAL(JPEGHUFF_COLOR_YCCK, 5);

    EQUAL(JPEGHUFF_ORDER_NATURAL, 0);
    EQUAL(JPEGHUFF_ORDER_ZIGZAG, 1);

    EQUAL(JPEGHUFF_DECODER_THREADS, 0);
    EQUAL(JPEGHUFF_DECODER_ORDER, 1);
    EQUAL(JPEGHUFF_DECODER_MAX_PIXELS, 2);
    EQUAL(JPEGHUFF_DECODER_MAX_SCANS, 3);
    EQUAL(JPEGHUFF_DECODER_MAX_MEMORY, 4);
    EQUAL(JPEGHUFF_DECODER_STRICT, 5);
    EQUAL(JPEGHUFF_DECODER_SALVAGE, 6);
    EQUAL(JPEGHUFF_DECODER_OLD_DNG, 7);
    EQUAL(JPEGHUFF_DECODER_DIFFERENCES, 8);
    EQUAL(JPEGHUFF_DECODER_TRUE_WIDTH, 9);
    EQUAL(JPEGHUFF_DECODER_TRUE_HEIGHT, 10);
    EQUAL(JPEGHUFF_KEEP_ALL, 0);
    EQUAL(JPEGHUFF_KEEP_DC, 1);
    EQUAL(JPEGHUFF_KEEP_NOTHING, 2);

    EQUAL(JPEGHUFF_DEPARTURE_ALL_ONES_CODE, 0);
    EQUAL(JPEGHUFF_DEPARTURE_SYMBOL_LISTED_TWICE, 1);
    EQUAL(JPEGHUFF_DEPARTURE_EMPTY_TABLE_SEGMENT, 2);
    EQUAL(JPEGHUFF_DEPARTURE_MISSING_TABLES, 3);
    EQUAL(JPEGHUFF_DEPARTURE_STRAY_BYTES, 4);
    EQUAL(JPEGHUFF_DEPARTURE_EQUAL_COMPONENT_IDS, 5);
    EQUAL(JPEGHUFF_DEPARTURE_SCAN_PARAMETERS, 6);
    EQUAL(JPEGHUFF_DEPARTURE_NOT_BASELINE, 7);
    EQUAL(JPEGHUFF_DEPARTURE_ZERO_QUANTIZER, 8);
    EQUAL(JPEGHUFF_DEPARTURE_COMPONENT_ORDER, 9);
    EQUAL(JPEGHUFF_DEPARTURE_PADDING_BITS, 10);
    EQUAL(JPEGHUFF_DEPARTURE_PADDING_BYTES, 11);
    EQUAL(JPEGHUFF_DEPARTURE_SURPLUS_BYTES, 12);
    EQUAL(JPEGHUFF_DEPARTURE_SURPLUS_RESTART, 13);
    EQUAL(JPEGHUFF_DEPARTURE_MISSING_EOI, 14);
    EQUAL(JPEGHUFF_DEPARTURE_SAMPLES_WRAP, 15);
    EQUAL(JPEGHUFF_DEPARTURE_SHORT_LENGTH, 16);

    EQUAL(JPEGHUFF_ENCODER_THREADS, 0);
    EQUAL(JPEGHUFF_ENCODER_ORDER, 1);
    EQUAL(JPEGHUFF_ENCODER_TABLES, 2);
    EQUAL(JPEGHUFF_ENCODER_RESTART_INTERVAL, 3);
    EQUAL(JPEGHUFF_ENCODER_MODE, 4);
    EQUAL(JPEGHUFF_ENCODER_EFFORT, 5);
    EQUAL(JPEGHUFF_ENCODER_STRIP, 6);
    EQUAL(JPEGHUFF_ENCODER_FORCE, 7);
    EQUAL(JPEGHUFF_ENCODER_PREDICTOR, 8);
    EQUAL(JPEGHUFF_ENCODER_POINT_TRANSFORM, 9);
    EQUAL(JPEGHUFF_ENCODER_ABBREVIATED, 10);
    EQUAL(JPEGHUFF_ENCODER_HOLD_ROWS, 11);
    EQUAL(JPEGHUFF_ENCODER_LIKE_LIBJPEG, 12);
    EQUAL(JPEGHUFF_ENCODER_RESTART_ROWS, 13);
    EQUAL(JPEGHUFF_ENCODER_SEARCH_SCANS, 14);
    EQUAL(JPEGHUFF_ENCODER_MAX_KEPT_BYTES, 15);

    EQUAL(JPEGHUFF_TABLES_OPTIMAL, 0);
    EQUAL(JPEGHUFF_TABLES_STANDARD, 1);

    EQUAL(JPEGHUFF_RESTART_AUTO, 65536);

    EQUAL(JPEGHUFF_MODE_SMALLEST, 0);
    EQUAL(JPEGHUFF_MODE_SEQUENTIAL, 1);
    EQUAL(JPEGHUFF_MODE_PROGRESSIVE, 2);

    EQUAL(JPEGHUFF_EFFORT_DEFAULT, 0);
    EQUAL(JPEGHUFF_EFFORT_FAST, 1);
    EQUAL(JPEGHUFF_EFFORT_MAX, 2);

    EQUAL(JPEGHUFF_STRIP_NONE, 0);
    EQUAL(JPEGHUFF_STRIP_SAFE, 1);
    EQUAL(JPEGHUFF_STRIP_ALL, 2);
    EQUAL(JPEGHUFF_STRIP_LOCATION, 3);

    EQUAL(JPEGHUFF_TURN_NONE, 0);
    EQUAL(JPEGHUFF_TURN_FLIP_HORIZONTAL, 1);
    EQUAL(JPEGHUFF_TURN_ROTATE_180, 2);
    EQUAL(JPEGHUFF_TURN_FLIP_VERTICAL, 3);
    EQUAL(JPEGHUFF_TURN_TRANSPOSE, 4);
    EQUAL(JPEGHUFF_TURN_ROTATE_90, 5);
    EQUAL(JPEGHUFF_TURN_TRANSVERSE, 6);
    EQUAL(JPEGHUFF_TURN_ROTATE_270, 7);
    EQUAL(JPEGHUFF_DROPPED_THUMBNAIL, 1);
    EQUAL(JPEGHUFF_DROPPED_GAIN_MAP, 2);
    EQUAL(JPEGHUFF_DROPPED_OTHER_IMAGE, 4);
    EQUAL(JPEGHUFF_DROPPED_CLIP, 8);
    EQUAL(JPEGHUFF_DROPPED_UNKNOWN_DATA, 16);

    EQUAL(JPEGHUFF_LEFT_NONE, 0);
    EQUAL(JPEGHUFF_LEFT_NOT_SMALLER, 1);
    EQUAL(JPEGHUFF_LEFT_CONTENT_CREDENTIALS, 2);
    EQUAL(JPEGHUFF_LEFT_SURPLUS_BYTES, 3);
    EQUAL(JPEGHUFF_LEFT_UNFINISHED_SCANS, 4);
    EQUAL(JPEGHUFF_LEFT_FILE_OFFSETS, 5);
    EQUAL(JPEGHUFF_LEFT_SAMPLES_WRAP, 6);
}

static void layouts(void) {
    EQUAL(sizeof(jpeghuff_status), 4);

    EQUAL(sizeof(jpeghuff_component), 132);
    FIELD(jpeghuff_component, id, 0, 1);
    FIELD(jpeghuff_component, h_sampling, 1, 1);
    FIELD(jpeghuff_component, v_sampling, 2, 1);
    FIELD(jpeghuff_component, reserved, 3, 1);
    FIELD(jpeghuff_component, quant, 4, 128);

    EQUAL(sizeof(jpeghuff_frame), 584);
    FIELD(jpeghuff_frame, width, 0, 4);
    FIELD(jpeghuff_frame, height, 4, 4);
    FIELD(jpeghuff_frame, precision, 8, 4);
    FIELD(jpeghuff_frame, process, 12, 4);
    FIELD(jpeghuff_frame, color, 16, 4);
    FIELD(jpeghuff_frame, component_count, 20, 4);
    FIELD(jpeghuff_frame, components, 24, 528);
    FIELD(jpeghuff_frame, reserved, 552, 32);

    EQUAL(sizeof(jpeghuff_scan_position), 40);
    FIELD(jpeghuff_scan_position, mcu, 0, 8);
    FIELD(jpeghuff_scan_position, bits, 8, 8);
    FIELD(jpeghuff_scan_position, bit_count, 16, 4);
    FIELD(jpeghuff_scan_position, predictions, 20, 8);
    FIELD(jpeghuff_scan_position, reserved, 28, 12);

    EQUAL(sizeof(jpeghuff_region), 16);
    FIELD(jpeghuff_region, x, 0, 4);
    FIELD(jpeghuff_region, y, 4, 4);
    FIELD(jpeghuff_region, width, 8, 4);
    FIELD(jpeghuff_region, height, 12, 4);

    EQUAL(sizeof(jpeghuff_plane), BY_WIDTH(32, 16));
    FIELD(jpeghuff_plane, data, 0, BY_WIDTH(8, 4));
    FIELD(jpeghuff_plane, width, BY_WIDTH(8, 4), BY_WIDTH(8, 4));
    FIELD(jpeghuff_plane, height, BY_WIDTH(16, 8), BY_WIDTH(8, 4));
    FIELD(jpeghuff_plane, stride, BY_WIDTH(24, 12), BY_WIDTH(8, 4));

    EQUAL(sizeof(jpeghuff_sample_plane), BY_WIDTH(40, 20));
    FIELD(jpeghuff_sample_plane, data, 0, BY_WIDTH(8, 4));
    FIELD(jpeghuff_sample_plane, width, BY_WIDTH(8, 4), BY_WIDTH(8, 4));
    FIELD(jpeghuff_sample_plane, height, BY_WIDTH(16, 8), BY_WIDTH(8, 4));
    FIELD(jpeghuff_sample_plane, row_stride, BY_WIDTH(24, 12), BY_WIDTH(8, 4));
    FIELD(jpeghuff_sample_plane, sample_stride, BY_WIDTH(32, 16), BY_WIDTH(8, 4));

    EQUAL(sizeof(jpeghuff_segment), BY_WIDTH(40, 28));
    FIELD(jpeghuff_segment, data, 0, BY_WIDTH(8, 4));
    FIELD(jpeghuff_segment, size, BY_WIDTH(8, 4), BY_WIDTH(8, 4));
    FIELD(jpeghuff_segment, offset, BY_WIDTH(16, 8), BY_WIDTH(8, 4));
    FIELD(jpeghuff_segment, marker, BY_WIDTH(24, 12), 4);
    FIELD(jpeghuff_segment, reserved, BY_WIDTH(28, 16), 12);

    EQUAL(sizeof(jpeghuff_scan_header), 24);
    FIELD(jpeghuff_scan_header, component_count, 0, 4);
    FIELD(jpeghuff_scan_header, components, 4, 4);
    FIELD(jpeghuff_scan_header, ss, 8, 1);
    FIELD(jpeghuff_scan_header, se, 9, 1);
    FIELD(jpeghuff_scan_header, ah, 10, 1);
    FIELD(jpeghuff_scan_header, al, 11, 1);
    FIELD(jpeghuff_scan_header, reserved, 12, 12);

    EQUAL(sizeof(jpeghuff_scan_info), BY_WIDTH(64, 56));
    FIELD(jpeghuff_scan_info, offset, 0, BY_WIDTH(8, 4));
    FIELD(jpeghuff_scan_info, size, BY_WIDTH(8, 4), BY_WIDTH(8, 4));
    FIELD(jpeghuff_scan_info, header, BY_WIDTH(16, 8), 24);
    FIELD(jpeghuff_scan_info, restart_interval, BY_WIDTH(40, 32), 4);
    FIELD(jpeghuff_scan_info, dc_slots, BY_WIDTH(44, 36), 4);
    FIELD(jpeghuff_scan_info, ac_slots, BY_WIDTH(48, 40), 4);
    FIELD(jpeghuff_scan_info, reserved, BY_WIDTH(52, 44), 12);

    EQUAL(sizeof(jpeghuff_departure), BY_WIDTH(32, 24));
    FIELD(jpeghuff_departure, count, 0, BY_WIDTH(8, 4));
    FIELD(jpeghuff_departure, offset, BY_WIDTH(8, 4), BY_WIDTH(8, 4));
    FIELD(jpeghuff_departure, kind, BY_WIDTH(16, 8), 4);
    FIELD(jpeghuff_departure, reserved, BY_WIDTH(20, 12), 12);

    EQUAL(sizeof(jpeghuff_loss), BY_WIDTH(56, 48));
    FIELD(jpeghuff_loss, first_mcu, 0, 8);
    FIELD(jpeghuff_loss, mcu_count, 8, 8);
    FIELD(jpeghuff_loss, scan, 16, BY_WIDTH(8, 4));
    FIELD(jpeghuff_loss, offset, BY_WIDTH(24, 20), BY_WIDTH(8, 4));
    FIELD(jpeghuff_loss, first_row, BY_WIDTH(32, 24), 4);
    FIELD(jpeghuff_loss, row_count, BY_WIDTH(36, 28), 4);
    FIELD(jpeghuff_loss, reserved, BY_WIDTH(40, 32), 16);

    EQUAL(sizeof(jpeghuff_rectangle), 16);
    FIELD(jpeghuff_rectangle, x, 0, 4);
    FIELD(jpeghuff_rectangle, y, 4, 4);
    FIELD(jpeghuff_rectangle, width, 8, 4);
    FIELD(jpeghuff_rectangle, height, 12, 4);

    EQUAL(sizeof(jpeghuff_transform), 64);
    FIELD(jpeghuff_transform, auto_orient, 0, 4);
    FIELD(jpeghuff_transform, grayscale, 4, 4);
    FIELD(jpeghuff_transform, turn, 8, 4);
    FIELD(jpeghuff_transform, trim, 12, 4);
    FIELD(jpeghuff_transform, crop, 16, 16);
    FIELD(jpeghuff_transform, reserved, 32, 32);

    EQUAL(sizeof(jpeghuff_report), 72);
    FIELD(jpeghuff_report, unread_size, 0, 8);
    FIELD(jpeghuff_report, transformed, 8, 4);
    FIELD(jpeghuff_report, turn, 12, 4);
    FIELD(jpeghuff_report, trimmed_columns, 16, 4);
    FIELD(jpeghuff_report, trimmed_rows, 20, 4);
    FIELD(jpeghuff_report, rectangle, 24, 16);
    FIELD(jpeghuff_report, dropped, 40, 4);
    FIELD(jpeghuff_report, reserved, 44, 28);

    EQUAL(sizeof(jpeghuff_scan_component), BY_WIDTH(24, 12));
    FIELD(jpeghuff_scan_component, dc, 0, BY_WIDTH(8, 4));
    FIELD(jpeghuff_scan_component, ac, BY_WIDTH(8, 4), BY_WIDTH(8, 4));
    FIELD(jpeghuff_scan_component, blocks_per_mcu, BY_WIDTH(16, 8), 4);

    EQUAL(sizeof(jpeghuff_scan), BY_WIDTH(144, 92));
    FIELD(jpeghuff_scan, precision, 0, 4);
    FIELD(jpeghuff_scan, restart_interval, 4, 4);
    FIELD(jpeghuff_scan, component_count, 8, 4);
    FIELD(jpeghuff_scan, components, BY_WIDTH(16, 12), BY_WIDTH(96, 48));
    FIELD(jpeghuff_scan, reserved, BY_WIDTH(112, 60), 32);
}

int main(void) {
    constants();
    layouts();
    return 0;
}
