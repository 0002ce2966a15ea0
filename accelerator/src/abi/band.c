#include "band.h"

#include <stdlib.h>
#include <string.h>

bool allocate_band(struct band *band, const jpeg_component_info *components, int count) {
    for (int c = 0; c < count; c++) {
        size_t width = padded_width(&components[c]), height = (size_t)components[c].v_samp_factor;
        void *blocks;
        if (posix_memalign(&blocks, BLOCK_ALIGNMENT, width * height * sizeof(JBLOCK)) != 0) return false;
        band->planes[c] = (jpeghuff_plane){memset(blocks, 0, width * height * sizeof(JBLOCK)), width, height, width};
        for (size_t y = 0; y < height; y++) band->rows[c][y] = (JBLOCKROW)blocks + y * width;
    }
    return true;
}

void free_band(struct band *band) {
    for (int c = 0; c < MAX_COMPS_IN_SCAN; c++) free(band->planes[c].data);
    *band = (struct band){0};
}

uint64_t coefficient_bytes(const jpeg_component_info *components, int count) {
    uint64_t blocks = 0;
    for (int c = 0; c < count; c++) blocks += (uint64_t)components[c].width_in_blocks * components[c].height_in_blocks;
    return blocks * sizeof(JBLOCK);
}
