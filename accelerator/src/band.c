#include "band.h"

#include <stdlib.h>
#include <string.h>

#include "registry.h"

size_t padded_width(const jpeg_component_info *component) {
    size_t step = (size_t)component->h_samp_factor;
    return (component->width_in_blocks + step - 1) / step * step;
}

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

size_t mcu_rows_in_band(const jpeg_component_info *components, int count, JDIMENSION imcu_row) {
    if (count > 1) return 1;
    size_t height = (size_t)components->v_samp_factor;
    return MIN(height, components->height_in_blocks - imcu_row * height);
}
