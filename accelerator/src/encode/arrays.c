#include "arrays.h"

#include <stdlib.h>
#include <string.h>

#include "../band.h"

/* Finds the plane in an array. That fails if its rows are not evenly spaced, or leave no room for the padding. */
static bool find_plane(j_compress_ptr cinfo, int c, jvirt_barray_ptr array, const jpeghuff_frame *frame,
                       jpeghuff_plane *plane) {
    if (jpeghuff_frame_plane_size(frame, (uint32_t)c, &plane->width, &plane->height) != JPEGHUFF_OK) return false;
    JDIMENSION step = (JDIMENSION)cinfo->comp_info[c].v_samp_factor;
    uintptr_t first = 0, pitch = 0;
    for (JDIMENSION top = 0; top < plane->height; top += step) {
        JBLOCKARRAY rows = cinfo->mem->access_virt_barray((j_common_ptr)cinfo, array, top, step, FALSE);
        for (JDIMENSION y = top; y < top + step; y++) {
            uintptr_t row = (uintptr_t)rows[y - top];
            if (y == 0) first = row;
            if (y == 1) pitch = row - first;
            if (row != first + y * pitch) return false;
        }
    }
    plane->data = (int16_t *)first;
    plane->stride = plane->height == 1 ? cinfo->comp_info[c].width_in_blocks : pitch / sizeof(JBLOCK);
    return pitch % sizeof(JBLOCK) == 0 && plane->stride >= plane->width;
}

static JCOEF *block_at(const jpeghuff_plane *plane, size_t x, size_t y) {
    return plane->data + DCTSIZE2 * (y * plane->stride + x);
}

static size_t padding_blocks(const jpeg_component_info *component, const jpeghuff_plane *plane) {
    return plane->width * plane->height - (size_t)component->width_in_blocks * component->height_in_blocks;
}

/* libjpeg ignores what an array holds in the blocks that pad the picture to whole MCUs. It codes each with no AC
 * coefficients, and with the DC coefficient of the block before it in the MCU. With `restores` false this makes them so
 * and keeps the old ones in `saved`, and with true it puts those back. Returns the end of what it used of `saved`. */
static JBLOCKROW exchange_padding(const jpeg_component_info *component, const jpeghuff_plane *plane, JBLOCKROW saved,
                                  bool restores) {
    size_t mcu_width = (size_t)component->h_samp_factor;
    for (size_t y = 0; y < plane->height; y++) {
        size_t first = y < component->height_in_blocks ? component->width_in_blocks : 0;
        for (size_t x = first; x < plane->width; x++, saved++) {
            JCOEF *block = block_at(plane, x, y);
            if (restores) {
                memcpy(block, saved, sizeof(JBLOCK));
                continue;
            }
            memcpy(saved, block, sizeof(JBLOCK));
            memset(block, 0, sizeof(JBLOCK));
            block[0] = *(x % mcu_width != 0 ? block_at(plane, x - 1, y) : block_at(plane, x + mcu_width - 1, y - 1));
        }
    }
    return saved;
}

enum outcome encode_arrays(j_compress_ptr cinfo, const jvirt_barray_ptr *arrays, jpeghuff_encoder *encoder,
                           const jpeghuff_frame *frame, struct written_file *file) {
    jpeghuff_plane planes[MAX_COMPS_IN_SCAN] = {0};
    int count = cinfo->num_components;
    size_t padding = 0;
    for (int c = 0; c < count; c++) {
        if (!find_plane(cinfo, c, arrays[c], frame, &planes[c])) return ODD_LAYOUT;
        padding += padding_blocks(&cinfo->comp_info[c], &planes[c]);
    }
    JBLOCKROW saved = malloc((padding + 1) * sizeof(JBLOCK)), next = saved;
    if (!saved) return NO_MEMORY;

    size_t size;
    for (int c = 0; c < count; c++) next = exchange_padding(&cinfo->comp_info[c], &planes[c], next, false);
    jpeghuff_status status = jpeghuff_encoder_write_planes(encoder, frame, planes, (size_t)count, &file->next, &size);
    next = saved;
    for (int c = 0; c < count; c++) next = exchange_padding(&cinfo->comp_info[c], &planes[c], next, true);
    free(saved);

    if (status != JPEGHUFF_OK) return status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : UNENCODABLE;
    file->end = file->next + size;
    return TAKEN;
}
