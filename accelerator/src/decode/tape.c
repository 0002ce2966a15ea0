#include "tape.h"

#include <stdlib.h>

#include "../budget.h"

/* Even noise at the finest quantisation is shorter than twice its coefficients. This allows for the segments. */
enum { SEGMENT_ALLOWANCE = 1 << 18 };

size_t tape_limit(j_decompress_ptr cinfo) {
    uint64_t coefficients = coefficient_bytes(cinfo->comp_info, cinfo->num_components);
    size_t room = room_for_bytes((j_common_ptr)cinfo, cinfo->coef->coef_arrays ? coefficients : 0);
    return (size_t)MIN((uint64_t)room, 2 * coefficients + SEGMENT_ALLOWANCE);
}

static void advance(struct jpeg_source_mgr *source, size_t count) {
    source->next_input_byte += count;
    source->bytes_in_buffer -= count;
}

static void fail(struct tape *tape) {
    tape->is_closed = tape->has_failed = true;
}

static void take_buffer(j_decompress_ptr cinfo, struct tape *tape) {
    struct jpeg_source_mgr *source = cinfo->src;
    size_t size = survey_bytes(&tape->survey, source->next_input_byte, source->bytes_in_buffer);
    tape->is_closed = tape->survey.final_marker != 0;
    bool is_read_in_place = tape->is_closed && tape->taken == 0;
    if (!is_read_in_place) {
        /* The owner keeps to the limit while it can still hand the image back; this only stops one huge buffer. */
        bool fits = size <= tape_limit(cinfo) && buffer_reserve(&tape->pieces, sizeof(struct piece));
        if (!fits || !buffer_append(&tape->record, source->next_input_byte, size)) {
            fail(tape);
            return;
        }
    }
    tape->end += size;
    if (tape->is_closed) return;

    struct piece piece = {tape->end, tape->next_extends};
    buffer_append(&tape->pieces, &piece, sizeof piece);
    advance(source, size);
    tape->taken = tape->end;
    tape->next_extends = true;
}

void open_tape(j_decompress_ptr cinfo, struct tape *tape, bool spans_scans) {
    tape->start = tape->taken = tape->end = tape->record.size;
    tape->survey.spans_scans = spans_scans;
    tape->next_extends = true;
    if (cinfo->src->bytes_in_buffer > 0) take_buffer(cinfo, tape);
}

bool pull(j_decompress_ptr cinfo, struct tape *tape) {
    if (cinfo->src->bytes_in_buffer == 0) {
        if (!cinfo->src->fill_input_buffer(cinfo)) return false;
        tape->next_extends = false;
    }
    if (cinfo->src->bytes_in_buffer == 0) fail(tape);
    else take_buffer(cinfo, tape);
    return true;
}

const uint8_t *tape_bytes(j_decompress_ptr cinfo, const struct tape *tape) {
    return tape->taken == 0 ? cinfo->src->next_input_byte : tape->record.bytes;
}

void take_final_marker(j_decompress_ptr cinfo, struct tape *tape) {
    advance(cinfo->src, tape->end - tape->taken);
    tape->taken = tape->end;
}

void free_tape(struct tape *tape) {
    free(tape->record.bytes);
    free(tape->pieces.bytes);
    *tape = (struct tape){.is_closed = true};
}
