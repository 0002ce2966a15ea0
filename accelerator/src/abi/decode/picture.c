#include "picture.h"

#include <stdlib.h>
#include <string.h>

#include "../../base/packed.h"

static size_t blocks_in(const jpeghuff_plane *plane) {
    return plane->width * plane->height;
}

bool begin_picture(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture) {
    int count = cinfo->num_components;
    for (int c = 0; c < count; c++) {
        jpeghuff_decoder_set_keep(decoder, (uint32_t)c, picture->keeps[c] = need_of(&cinfo->comp_info[c]));
    }
    size_t part_count = (size_t)count * cinfo->total_iMCU_rows;
    picture->parts = calloc(part_count, sizeof *picture->parts);
    picture->part_count = picture->parts ? part_count : 0;
    return picture->parts && allocate_band(&picture->band, cinfo->comp_info, count);
}

void free_picture(struct picture *picture) {
    for (size_t i = 0; i < picture->part_count; i++) free(picture->parts[i]);
    free(picture->parts);
    free(picture->scratch.bytes);
    free_band(&picture->band);
    *picture = (struct picture){0};
}

static uint8_t *pack_plane(const jpeghuff_plane *plane, struct buffer *scratch) {
    if (!buffer_reserve(scratch, blocks_in(plane) * MAX_PACKED_BLOCK)) return NULL;
    size_t size = pack_blocks((JBLOCKROW)plane->data, blocks_in(plane), scratch->bytes);
    uint8_t *part = malloc(size + PACKED_SLACK);
    if (!part) return NULL;
    memset(part + size, 0, PACKED_SLACK);
    return memcpy(part, scratch->bytes, size);
}

jpeghuff_status decode_picture_row(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture) {
    size_t count = (size_t)cinfo->num_components, rows_read;
    void **parts = picture->parts + cinfo->input_iMCU_row * count;
    struct band band = picture->band;
    for (size_t c = 0; c < count; c++) {
        if (picture->keeps[c] != JPEGHUFF_KEEP_DC) continue;
        band.planes[c].data = parts[c] = calloc(blocks_in(&band.planes[c]), sizeof(JCOEF));
        if (!parts[c]) return JPEGHUFF_ERROR_MEMORY;
    }
    size_t rows = mcu_rows_in_band(cinfo->comp_info, cinfo->num_components, cinfo->input_iMCU_row);
    jpeghuff_status status = jpeghuff_decoder_read_rows(decoder, band.planes, count, rows, &rows_read);
    for (size_t c = 0; c < count && status == JPEGHUFF_OK; c++) {
        if (picture->keeps[c] != JPEGHUFF_KEEP_ALL) continue;
        parts[c] = pack_plane(&band.planes[c], &picture->scratch);
        if (!parts[c]) return JPEGHUFF_ERROR_MEMORY;
    }
    return status;
}

void transform_picture_row(j_decompress_ptr cinfo, struct picture *picture, const struct transform *transform, int c,
                           size_t left, size_t right, JSAMPARRAY samples) {
    /* So many blocks stay in the first-level cache between unpacking and transforming. */
    enum { BLOCKS_AT_ONCE = 64 };
    jpeg_component_info *component = &cinfo->comp_info[c];
    const uint8_t *part = picture->parts[cinfo->output_iMCU_row * (size_t)cinfo->num_components + (size_t)c];
    JBLOCKROW blocks = picture->band.rows[c][0];
    size_t width = picture->band.planes[c].width, height = block_rows_in_band(component, cinfo->output_iMCU_row);
    bool is_packed = picture->keeps[c] == JPEGHUFF_KEEP_ALL;
    right = MIN(right, width);
    for (size_t y = 0; y < height && part; y++, samples += SCALED_BLOCK_SIZE(component)) {
        if (is_packed) part = pass_packed_blocks(part, y == 0 ? left : width - (right - left));
        for (size_t x = left; x < right; x += BLOCKS_AT_ONCE) {
            size_t count = MIN(right - x, (size_t)BLOCKS_AT_ONCE);
            if (is_packed) part = unpack_blocks(part, count, blocks);
            for (size_t b = 0; b < count && !is_packed; b++) {
                blocks[b][0] = ((const JCOEF *)(const void *)part)[y * width + x + b];
            }
            transform_row(cinfo, transform, component, (struct block_pairs){blocks, 1, 2}, count, samples, x - left);
        }
    }
}
