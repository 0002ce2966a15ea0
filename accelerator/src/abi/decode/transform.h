/* Turns blocks into samples where jpeghuff left them: by the accelerator's inverse DCT where that gives libjpeg's
 * result, and else by libjpeg's. */
#pragma once

#include <jpeghuff.h>

#include "../../base/inverse_dct.h"

struct transform {
    /* For each component, the method of libjpeg's that the accelerator's can replace, or null. */
    inverse_dct_method replaced[MAX_COMPS_IN_SCAN];
    struct quantizers quantizers[MAX_COMPS_IN_SCAN];
};

/* Call it when libjpeg has started an output pass. What the program changes later has no effect on libjpeg either. */
void start_transform(j_decompress_ptr cinfo, struct transform *transform) PER_ABI(start_transform);

/* Transforms `count` blocks, which may end within a pair. The samples go to `rows`, from block number `column` on. */
void transform_row(j_decompress_ptr cinfo, const struct transform *transform, jpeg_component_info *component,
                   struct block_pairs blocks, size_t count, JSAMPARRAY rows, size_t column) PER_ABI(transform_row);

/* How much of a component's blocks libjpeg's output pass looks at, as a JPEGHUFF_KEEP_ constant. */
static inline uint32_t need_of(const jpeg_component_info *component) {
    if (!component->component_needed) return JPEGHUFF_KEEP_NOTHING;
    return SCALED_BLOCK_SIZE(component) > 1 ? JPEGHUFF_KEEP_ALL : JPEGHUFF_KEEP_DC;
}
