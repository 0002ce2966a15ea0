/* Decides who decodes an image whose modules libjpeg has just set up. */
#pragma once

#include "../report.h"

enum outcome start_decoding(j_decompress_ptr cinfo);

/* The two ways to take an image. Neither touches the source before libjpeg would. */
enum outcome take_one_scan(j_decompress_ptr cinfo);
enum outcome take_many_scans(j_decompress_ptr cinfo);

/* What libjpeg's own decoder would fill in of a component's blocks. */
enum need { NEEDS_ALL, NEEDS_DC, NEEDS_NOTHING };

static inline enum need need_of(const jpeg_component_info *component) {
    return !component->component_needed ? NEEDS_NOTHING : SCALED_BLOCK_SIZE(component) > 1 ? NEEDS_ALL : NEEDS_DC;
}
