/* Decides who decodes an image whose modules libjpeg has just set up. */
#pragma once

#include <jpeghuff.h>

#include "../report.h"

enum outcome start_decoding(j_decompress_ptr cinfo);

/* The two ways to take an image. Neither touches the source before libjpeg would. */
enum outcome take_one_scan(j_decompress_ptr cinfo);
enum outcome take_many_scans(j_decompress_ptr cinfo);

/* How much of a component's blocks libjpeg's output pass looks at, as a JPEGHUFF_KEEP_ constant. */
static inline uint32_t need_of(const jpeg_component_info *component) {
    if (!component->component_needed) return JPEGHUFF_KEEP_NOTHING;
    return SCALED_BLOCK_SIZE(component) > 1 ? JPEGHUFF_KEEP_ALL : JPEGHUFF_KEEP_DC;
}
