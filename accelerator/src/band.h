/* The blocks of one of libjpeg's iMCU rows, seen both as its row pointers and as jpeghuff's planes. A band stands in
 * for libjpeg's arrays of the whole picture, whose pages are then never touched and so take no memory. */
#pragma once

#include <jpeghuff.h>

#include "libjpeg.h"

struct band {
    jpeghuff_plane planes[MAX_COMPS_IN_SCAN];
    JBLOCKROW rows[MAX_COMPS_IN_SCAN][MAX_SAMP_FACTOR];
};

/* The band must be zeroed first. Free it even if this fails. */
bool allocate_band(struct band *band, const jpeg_component_info *components, int count);
void free_band(struct band *band);

/* The blocks in a row of the component, with those that pad it to whole MCUs. */
size_t padded_width(const jpeg_component_info *component);

/* How many of jpeghuff's rows of MCUs make an iMCU row. It is 1, but for a lone component with a vertical sampling
 * factor: its MCU is a single block, while libjpeg still works on several rows of blocks at a time. */
size_t mcu_rows_in_band(const jpeg_component_info *components, int count, JDIMENSION imcu_row);
