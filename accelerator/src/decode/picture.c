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

static uint8_t *pack_plane(const jpeghuff_plane *plane, struct buffer *scratch) {
    if (!buffer_reserve(scratch, blocks_in(plane) * LONGEST_PACKED_BLOCK)) return NULL;
    size_t size = pack_blocks((JBLOCKROW)plane->data, blocks_in(plane), scratch->bytes);
    uint8_t *part = malloc(size + PACKED_SLACK);
    if (!part) return NULL;
    memset(part + size, 0, PACKED_SLACK);
    return memcpy(part, scratch->bytes, size);
}

static jpeghuff_status decode_row(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture,
                                  JDIMENSION imcu_row, struct buffer *scratch) {
    void **parts = picture->parts + imcu_row * (size_t)cinfo->num_components;
    struct band band = picture->band;
    for (int c = 0; c < cinfo->num_components; c++) {
        if (need_of(&cinfo->comp_info[c]) != JPEGHUFF_KEEP_DC) continue;
        band.planes[c].data = parts[c] = calloc(blocks_in(&band.planes[c]), sizeof(JCOEF));
        if (!parts[c]) return JPEGHUFF_ERROR_MEMORY;
    }
    jpeghuff_status status = read_band(cinfo, decoder, band.planes, imcu_row);
    for (int c = 0; c < cinfo->num_components && status == JPEGHUFF_OK; c++) {
        if (need_of(&cinfo->comp_info[c]) != JPEGHUFF_KEEP_ALL) continue;
        parts[c] = pack_plane(&band.planes[c], scratch);
        if (!parts[c]) return JPEGHUFF_ERROR_MEMORY;
    }
    return status;
}

jpeghuff_status decode_picture(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture) {
    int count = cinfo->num_components;
    size_t part_count = (size_t)count * cinfo->total_iMCU_rows;
    picture->parts = calloc(part_count, sizeof *picture->parts);
    if (!picture->parts || !allocate_band(&picture->band, cinfo->comp_info, count)) return JPEGHUFF_ERROR_MEMORY;
    picture->part_count = part_count;
    for (int c = 0; c < count; c++) jpeghuff_decoder_set_keep(decoder, (uint32_t)c, need_of(&cinfo->comp_info[c]));

    struct buffer scratch = {0};
    jpeghuff_status status = JPEGHUFF_OK;
    for (JDIMENSION row = 0; row < cinfo->total_iMCU_rows && status == JPEGHUFF_OK; row++) {
        status = decode_row(cinfo, decoder, picture, row, &scratch);
    }
    free(scratch.bytes);
    return status;
}

JBLOCKARRAY picture_rows(j_decompress_ptr cinfo, struct picture *picture, int component, JDIMENSION imcu_row) {
    const void *part = picture->parts[imcu_row * (size_t)cinfo->num_components + (size_t)component];
    JBLOCKARRAY rows = picture->band.rows[component];
    size_t count = blocks_in(&picture->band.planes[component]);
    uint32_t need = need_of(&cinfo->comp_info[component]);
    if (need == JPEGHUFF_KEEP_ALL) unpack_blocks(part, count, rows[0]);
    if (need == JPEGHUFF_KEEP_DC) {
        for (size_t b = 0; b < count; b++) rows[0][b][0] = ((const JCOEF *)part)[b];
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
