#include "scans.h"

#include <string.h>

#include "../../base/markers.h"
#include "../scan.h"
#include "deliver.h"

enum { SEGMENT_HEAD = MARKER_BYTES + 2 };

static const uint8_t *after_segment(const uint8_t *marker) {
    return marker + (marker[1] == MARKER_SOI ? MARKER_BYTES : segment_size(marker));
}

/* Returns the end of the table. */
static const uint8_t *store_table(j_compress_ptr cinfo, const uint8_t *bytes) {
    const jpeg_component_info *user = &cinfo->comp_info[bytes[0] & 0x0F];
    bool is_ac = bytes[0] >> 4;
    JHUFF_TBL **slot = is_ac ? &cinfo->ac_huff_tbl_ptrs[user->ac_tbl_no] : &cinfo->dc_huff_tbl_ptrs[user->dc_tbl_no];
    if (!*slot) *slot = cinfo->mem->alloc_small((j_common_ptr)cinfo, JPOOL_PERMANENT, sizeof **slot);

    JHUFF_TBL *table = *slot;
    table->bits[0] = 0;
    memcpy(table->bits + 1, bytes + 1, MAX_CODE_LENGTH);
    size_t count = symbol_count(table);
    memcpy(table->huffval, bytes + 1 + MAX_CODE_LENGTH, count);
    table->sent_table = FALSE;
    return bytes + 1 + MAX_CODE_LENGTH + count;
}

void store_tables(j_compress_ptr cinfo, struct written_file *file) {
    for (; file->next[1] != MARKER_SOS; file->next = after_segment(file->next)) {
        if (file->next[1] != MARKER_DHT) continue;
        for (const uint8_t *at = file->next + SEGMENT_HEAD; at < after_segment(file->next);) {
            at = store_table(cinfo, at);
        }
    }
}

void deliver_scan(j_compress_ptr cinfo, struct written_file *file) {
    /* A scan that refines DC coefficients has no counting pass, and may still have a DRI segment before it. */
    store_tables(cinfo, file);
    const uint8_t *bytes = after_segment(file->next);
    size_t size = find_end_of_scan(bytes, 0, (size_t)(file->end - bytes));
    file->next = bytes + size;
    if (deliver(cinfo, bytes, size) < size) ERREXIT(cinfo, JERR_CANT_SUSPEND);
}
