/* The blocks of one of libjpeg's iMCU rows, seen both as its row pointers and as jpeghuff's planes. A band takes the
 * place of libjpeg's arrays of the whole picture, whose pages are then never touched and so take no memory. */
#pragma once

#include <jpeghuff.h>

#include "../base/libjpeg.h"

struct band {
    jpeghuff_plane planes[MAX_COMPS_IN_SCAN];
    JBLOCKROW rows[MAX_COMPS_IN_SCAN][MAX_SAMP_FACTOR];
};

/* The band must be zeroed first. Free it even if this fails. */
bool allocate_band(struct band *band, const jpeg_component_info *components, int count) PER_ABI(allocate_band);
void free_band(struct band *band) PER_ABI(free_band);

/* The blocks in a row of the component, with those that pad it to whole MCUs. */
static inline size_t padded_width(const jpeg_component_info *component) {
    size_t step = (size_t)component->h_samp_factor;
    return (component->width_in_blocks + step - 1) / step * step;
}

/* The component's rows of blocks in an iMCU row, without those that pad it. */
static inline size_t block_rows_in_band(const jpeg_component_info *component, JDIMENSION imcu_row) {
    size_t height = (size_t)component->v_samp_factor;
    return MIN(height, component->height_in_blocks - imcu_row * height);
}

/* How many rows of MCUs make an iMCU row. It is 1, but for a lone component with a vertical sampling factor: its MCU
 * is a single block, while libjpeg still works on several rows of blocks at a time. */
static inline size_t mcu_rows_in_band(const jpeg_component_info *components, int count, JDIMENSION imcu_row) {
    return count > 1 ? 1 : block_rows_in_band(components, imcu_row);
}

/* The bytes that the coefficients of a whole picture take. */
uint64_t coefficient_bytes(const jpeg_component_info *components, int count) PER_ABI(coefficient_bytes);
