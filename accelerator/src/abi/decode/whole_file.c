#include "whole_file.h"

#include "../../base/budget.h"
#include "../../base/markers.h"
#include "../../base/stdio_source.h"
#include "../band.h"
#include "../scan.h"

/* Eight full Huffman tables take 2216 bytes, and the other segments 113. */
enum { MAX_HEADER = 4096, AC_CLASS = 0x10 };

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
    begin_segment(file, MARKER_DHT, 1 + MAX_CODE_LENGTH + count);
    put(file, class_and_slot);
    buffer_append(file, table->bits + 1, MAX_CODE_LENGTH);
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

static bool write_header(j_decompress_ptr cinfo, struct buffer *file) {
    if (!buffer_reserve(file, MAX_HEADER)) return false;
    put_marker(file, MARKER_SOI);
    put_frame(cinfo, file);
    for (unsigned slot = 0; slot < NUM_HUFF_TBLS; slot++) {
        put_table(file, slot, cinfo->dc_huff_tbl_ptrs[slot]);
        put_table(file, AC_CLASS | slot, cinfo->ac_huff_tbl_ptrs[slot]);
    }
    put_scan(cinfo, file);
    return true;
}

/* Moves `*at` over scans and the segments that lead to further ones. Returns the marker that ends those, with `*at`
 * after it; or 0 if the bytes run out, with `*at` where the search can go on. */
static int find_end_of_scans(const uint8_t *bytes, size_t size, size_t *at) {
    for (;;) {
        size_t marker = find_end_of_scan(bytes, *at, size);
        if (marker == size) {
            if (*at < size) *at = size - 1;
            return 0;
        }
        int code = bytes[marker + 1];
        *at = marker + MARKER_BYTES;
        if (code != MARKER_DHT && code != MARKER_DRI && code != MARKER_SOS) return code;
        if (size - marker < MARKER_BYTES + 2) {
            *at = marker;
            return 0;
        }
        *at = marker + MAX(segment_size(bytes + marker), (size_t)MARKER_BYTES);
    }
}

/* Even noise at the finest quantisation is shorter than twice its coefficients. */
static size_t max_file_size(j_decompress_ptr cinfo) {
    enum { ALLOWANCE_FOR_SEGMENTS = 1 << 18 };
    uint64_t coefficients = coefficient_bytes(cinfo->comp_info, cinfo->num_components);
    uint64_t room = room_for_bytes((j_common_ptr)cinfo, coefficients);
    return (size_t)MIN(room, 2 * coefficients + ALLOWANCE_FOR_SEGMENTS);
}

enum outcome copy_whole_file(j_decompress_ptr cinfo, const struct object *object, struct buffer *file) {
    enum { MIN_PEEK = 64 << 10 };
    const struct jpeg_source_mgr *source = cinfo->src;
    size_t at = 0, max_size = max_file_size(cinfo);
    int marker = find_end_of_scans(source->next_input_byte, source->bytes_in_buffer, &at);
    if (!marker && (uintptr_t)source->fill_input_buffer != object->library.stdio_method) return SMALL_BUFFERS;

    size_t size = marker ? at : source->bytes_in_buffer;
    if (size > max_size || !write_header(cinfo, file)) return NO_MEMORY;
    at += file->size;
    if (!buffer_append(file, source->next_input_byte, size)) return NO_MEMORY;
    for (size_t distance = 0; !marker; distance += size) {
        size = MAX(distance / 2, (size_t)MIN_PEEK);
        if (file->size > max_size || !buffer_reserve(file, size)) return NO_MEMORY;
        file->size += size = peek_stdio_source(source, distance, file->bytes + file->size, size);
        if (size == 0) return distance == 0 ? SMALL_BUFFERS : IRREGULAR_DATA;
        marker = find_end_of_scans(file->bytes, file->size, &at);
    }
    file->size = at;
    return marker == JPEG_EOI ? TAKEN : IRREGULAR_DATA;
}
