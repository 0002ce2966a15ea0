#include "header.h"

#include "../scan.h"

/* Eight full Huffman tables take 2216 bytes, and the other segments 113. */
enum { LONGEST_HEADER = 4096, AC_CLASS = 0x10 };

static void put(struct buffer *file, unsigned byte) {
    file->bytes[file->size++] = (uint8_t)byte;
}

static void put_pair(struct buffer *file, size_t number) {
    put(file, (unsigned)(number >> 8));
    put(file, (unsigned)number);
}

static void put_nibbles(struct buffer *file, int high, int low) {
    put(file, (unsigned)(high << 4 | low));
}

static void put_marker(struct buffer *file, unsigned code) {
    put(file, 0xFF);
    put(file, code);
}

static void begin_segment(struct buffer *file, unsigned code, size_t content) {
    put_marker(file, code);
    put_pair(file, content + 2);
}

/* libjpeg does the dequantising, so one table of 1s serves all components. */
static void put_frame(j_decompress_ptr cinfo, struct buffer *file) {
    begin_segment(file, MARKER_DQT, 1 + DCTSIZE2);
    put(file, 0);
    for (int position = 0; position < DCTSIZE2; position++) put(file, 1);

    begin_segment(file, cinfo->progressive_mode ? MARKER_SOF2 : MARKER_SOF1, 6 + 3 * (size_t)cinfo->num_components);
    put(file, 8);
    put_pair(file, cinfo->image_height);
    put_pair(file, cinfo->image_width);
    put(file, (unsigned)cinfo->num_components);
    for (int c = 0; c < cinfo->num_components; c++) {
        put(file, (unsigned)cinfo->comp_info[c].component_id);
        put_nibbles(file, cinfo->comp_info[c].h_samp_factor, cinfo->comp_info[c].v_samp_factor);
        put(file, 0);
    }
}

static void put_table(struct buffer *file, unsigned class_and_slot, const JHUFF_TBL *table) {
    size_t count = table ? symbol_count(table) : 0;
    if (count == 0 || count > sizeof table->huffval) return;
    begin_segment(file, MARKER_DHT, 1 + LONGEST_CODE + count);
    put(file, class_and_slot);
    buffer_append(file, table->bits + 1, LONGEST_CODE);
    buffer_append(file, table->huffval, count);
}

static void put_scan(j_decompress_ptr cinfo, struct buffer *file) {
    begin_segment(file, MARKER_DRI, 2);
    put_pair(file, cinfo->restart_interval);

    begin_segment(file, MARKER_SOS, 4 + 2 * (size_t)cinfo->comps_in_scan);
    put(file, (unsigned)cinfo->comps_in_scan);
    for (int c = 0; c < cinfo->comps_in_scan; c++) {
        put(file, (unsigned)cinfo->cur_comp_info[c]->component_id);
        put_nibbles(file, cinfo->cur_comp_info[c]->dc_tbl_no, cinfo->cur_comp_info[c]->ac_tbl_no);
    }
    put(file, (unsigned)cinfo->Ss);
    put(file, (unsigned)cinfo->Se);
    put_nibbles(file, cinfo->Ah, cinfo->Al);
}

bool write_header(j_decompress_ptr cinfo, struct buffer *file) {
    if (!buffer_reserve(file, LONGEST_HEADER)) return false;
    put_marker(file, MARKER_SOI);
    put_frame(cinfo, file);
    for (unsigned slot = 0; slot < NUM_HUFF_TBLS; slot++) {
        put_table(file, slot, cinfo->dc_huff_tbl_ptrs[slot]);
        put_table(file, AC_CLASS | slot, cinfo->ac_huff_tbl_ptrs[slot]);
    }
    put_scan(cinfo, file);
    return true;
}
