#include "arrays.h"

#include <string.h>

static JBLOCKARRAY rows_in_array(j_compress_ptr cinfo, jvirt_barray_ptr array, int c, JDIMENSION imcu_row) {
    JDIMENSION height = (JDIMENSION)cinfo->comp_info[c].v_samp_factor;
    return cinfo->mem->access_virt_barray((j_common_ptr)cinfo, array, imcu_row * height, height, FALSE);
}

/* Finds the plane in an array. That fails if its rows are not evenly spaced. It also fails if the plane has blocks that
 * pad the picture to whole MCUs, and the array is the program's, which need not have set them. */
static bool find_plane(j_compress_ptr cinfo, int c, jvirt_barray_ptr array, const jpeghuff_frame *frame,
                       jpeghuff_plane *plane) {
    const jpeg_component_info *component = &cinfo->comp_info[c];
    if (jpeghuff_frame_plane_size(frame, (uint32_t)c, &plane->width, &plane->height) != JPEGHUFF_OK) return false;
    bool is_padded = plane->width > component->width_in_blocks || plane->height > component->height_in_blocks;
    if (is_padded && is_transcoding(cinfo)) return false;

    size_t step = (size_t)component->v_samp_factor;
    uintptr_t first = 0, pitch = plane->width * sizeof(JBLOCK);
    for (size_t top = 0; top < plane->height; top += step) {
        JBLOCKARRAY rows = rows_in_array(cinfo, array, c, (JDIMENSION)(top / step));
        for (size_t y = top; y < top + step; y++) {
            uintptr_t row = (uintptr_t)rows[y - top];
            if (y == 0) first = row;
            if (y == 1) pitch = row - first;
            if (row != first + y * pitch) return false;
        }
    }
    plane->data = (int16_t *)first;
    plane->stride = pitch / sizeof(JBLOCK);
    return pitch % sizeof(JBLOCK) == 0 && plane->stride >= plane->width;
}

/* libjpeg codes a block that pads the picture with no AC coefficients, and with the DC coefficient of the block before
 * it in the MCU. */
static void copy_and_pad(const jpeg_component_info *component, JDIMENSION imcu_row, JBLOCKARRAY from, JBLOCKARRAY to) {
    size_t mcu_width = (size_t)component->h_samp_factor;
    for (size_t y = 0; y < (size_t)component->v_samp_factor; y++) {
        size_t width = y < block_rows_in_band(component, imcu_row) ? component->width_in_blocks : 0;
        memcpy(to[y], from[y], width * sizeof(JBLOCK));
        for (size_t x = width; x < padded_width(component); x++) {
            memset(to[y][x], 0, sizeof(JBLOCK));
            to[y][x][0] = x % mcu_width != 0 ? to[y][x - 1][0] : to[y - 1][x + mcu_width - 1][0];
        }
    }
}

/* The encoder holds the symbols of all rows, which is more than it needs for planes. */
static jpeghuff_status encode_rows(j_compress_ptr cinfo, const jvirt_barray_ptr *arrays, jpeghuff_encoder *encoder,
                                   const jpeghuff_frame *frame, struct band *band, const uint8_t **bytes,
                                   size_t *size) {
    int count = cinfo->num_components;
    if (cinfo->mem->max_memory_to_use > 0) return JPEGHUFF_ERROR_MEMORY;
    if (!allocate_band(band, cinfo->comp_info, count)) return JPEGHUFF_ERROR_MEMORY;
    jpeghuff_status status = jpeghuff_encoder_begin_file(encoder, frame, bytes, size);
    for (JDIMENSION row = 0; row < cinfo->total_iMCU_rows && status == JPEGHUFF_OK; row++) {
        for (int c = 0; c < count; c++) {
            copy_and_pad(&cinfo->comp_info[c], row, rows_in_array(cinfo, arrays[c], c, row), band->rows[c]);
        }
        size_t rows = mcu_rows_in_band(cinfo->comp_info, count, row);
        status = jpeghuff_encoder_write_rows(encoder, band->planes, (size_t)count, rows, bytes, size);
    }
    return status == JPEGHUFF_OK ? jpeghuff_encoder_end_file(encoder, bytes, size) : status;
}

enum outcome encode_arrays(j_compress_ptr cinfo, const jvirt_barray_ptr *arrays, jpeghuff_encoder *encoder,
                           const jpeghuff_frame *frame, struct band *band, struct written_file *file) {
    jpeghuff_plane planes[MAX_COMPS_IN_SCAN] = {0};
    int found = 0;
    while (found < cinfo->num_components && find_plane(cinfo, found, arrays[found], frame, &planes[found])) found++;

    size_t size;
    jpeghuff_status status =
        found == cinfo->num_components
            ? jpeghuff_encoder_write_planes(encoder, frame, planes, (size_t)found, &file->next, &size)
            : encode_rows(cinfo, arrays, encoder, frame, band, &file->next, &size);
    if (status != JPEGHUFF_OK) return status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : UNENCODABLE;
    file->end = file->next + size;
    return TAKEN;
}
