#include "picture.h"

#include <stdlib.h>
#include <string.h>

#include "packed.h"
#include "start.h"

static jpeghuff_status read_band(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, const jpeghuff_plane *planes,
                                 JDIMENSION imcu_row) {
    size_t wanted = mcu_rows_in_band(cinfo->comp_info, cinfo->num_components, imcu_row), read;
    return jpeghuff_decoder_read_rows(decoder, planes, (size_t)cinfo->num_components, wanted, &read);
}

static size_t blocks_in(const jpeghuff_plane *plane) {
    return plane->width * plane->height;
}

static uint8_t *keep_part(enum need need, const jpeghuff_plane *plane, struct buffer *scratch) {
    size_t count = blocks_in(plane), size = count * sizeof(JCOEF);
    if (!buffer_reserve(scratch, count * LONGEST_PACKED_BLOCK)) return NULL;
    JBLOCKROW blocks = (JBLOCKROW)plane->data;
    if (need == NEEDS_ALL) size = pack_blocks(blocks, count, scratch->bytes);
    if (need == NEEDS_DC) {
        for (size_t b = 0; b < count; b++) memcpy(scratch->bytes + b * sizeof(JCOEF), blocks[b], sizeof(JCOEF));
    }
    uint8_t *part = malloc(size + PACKED_SLACK);
    if (!part) return NULL;
    memset(part + size, 0, PACKED_SLACK);
    return memcpy(part, scratch->bytes, size);
}

jpeghuff_status decode_picture(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture) {
    int count = cinfo->num_components;
    picture->parts = calloc((size_t)count * cinfo->total_iMCU_rows, sizeof *picture->parts);
    if (!picture->parts || !allocate_band(&picture->band, cinfo->comp_info, count)) return JPEGHUFF_ERROR_MEMORY;

    struct buffer scratch = {0};
    jpeghuff_status status = JPEGHUFF_OK;
    for (JDIMENSION row = 0; row < cinfo->total_iMCU_rows && status == JPEGHUFF_OK; row++) {
        status = read_band(cinfo, decoder, picture->band.planes, row);
        for (int c = 0; c < count && status == JPEGHUFF_OK; c++) {
            enum need need = need_of(&cinfo->comp_info[c]);
            uint8_t *part = need == NEEDS_NOTHING ? NULL : keep_part(need, &picture->band.planes[c], &scratch);
            if (!part && need != NEEDS_NOTHING) status = JPEGHUFF_ERROR_MEMORY;
            picture->parts[picture->part_count++] = part;
        }
    }
    free(scratch.bytes);
    return status;
}

JBLOCKARRAY picture_rows(j_decompress_ptr cinfo, struct picture *picture, int component, JDIMENSION imcu_row) {
    const uint8_t *part = picture->parts[imcu_row * (size_t)cinfo->num_components + (size_t)component];
    JBLOCKARRAY rows = picture->band.rows[component];
    size_t count = blocks_in(&picture->band.planes[component]);
    enum need need = need_of(&cinfo->comp_info[component]);
    if (need == NEEDS_ALL) unpack_blocks(part, count, rows[0]);
    if (need == NEEDS_DC) {
        for (size_t b = 0; b < count; b++) memcpy(rows[0][b], part + b * sizeof(JCOEF), sizeof(JCOEF));
    }
    return rows;
}

void free_picture(struct picture *picture) {
    for (size_t i = 0; i < picture->part_count; i++) free(picture->parts[i]);
    free(picture->parts);
    free_band(&picture->band);
    *picture = (struct picture){0};
}

/* Returns false if the rows are not in one run of memory, which happens where an array passes a gigabyte. */
static bool array_band(j_decompress_ptr cinfo, int c, JDIMENSION imcu_row, jpeghuff_plane *plane) {
    JDIMENSION height = (JDIMENSION)cinfo->comp_info[c].v_samp_factor;
    size_t width = padded_width(&cinfo->comp_info[c]);
    JBLOCKARRAY rows = cinfo->mem->access_virt_barray((j_common_ptr)cinfo, cinfo->coef->coef_arrays[c],
                                                      imcu_row * height, height, TRUE);
    *plane = (jpeghuff_plane){rows[0][0], width, height, width};
    return rows[height - 1] == rows[0] + (height - 1) * width;
}

jpeghuff_status decode_into_arrays(j_decompress_ptr cinfo, jpeghuff_decoder *decoder) {
    jpeghuff_plane planes[MAX_COMPS_IN_SCAN] = {0};
    jpeghuff_status status = JPEGHUFF_OK;
    JDIMENSION rows_begun = 0;
    for (; rows_begun < cinfo->total_iMCU_rows && status == JPEGHUFF_OK; rows_begun++) {
        for (int c = 0; c < cinfo->num_components; c++) {
            if (!array_band(cinfo, c, rows_begun, &planes[c])) status = JPEGHUFF_ERROR_MEMORY;
        }
        if (status == JPEGHUFF_OK) status = read_band(cinfo, decoder, planes, rows_begun);
    }
    for (JDIMENSION row = 0; row < rows_begun && status != JPEGHUFF_OK; row++) {
        for (int c = 0; c < cinfo->num_components; c++) {
            if (array_band(cinfo, c, row, &planes[c])) {
                memset(planes[c].data, 0, blocks_in(&planes[c]) * sizeof(JBLOCK));
            }
        }
    }
    return status;
}
