#include "transform.h"

/* One of the blocks of an MCU: whose it is, and where in the MCU. */
struct unit {
    jpeg_component_info *component;
    size_t index, x, y;
};

static void transform_unit(j_decompress_ptr cinfo, struct mcu_run run, struct unit unit, JSAMPARRAY samples) {
    jpeg_component_info *component = unit.component;
    size_t y = run.first / cinfo->MCUs_per_row * (size_t)component->MCU_height + unit.y;
    if (y >= component->height_in_blocks) return;

    size_t left = run.first % cinfo->MCUs_per_row, crop_left = cinfo->master->first_iMCU_col;
    size_t columns_with_unit = cinfo->MCUs_per_row - (unit.x >= (size_t)component->last_col_width);
    size_t end = MIN(MIN(left + run.count, columns_with_unit), (size_t)cinfo->master->last_iMCU_col + 1);

    inverse_DCT_method_ptr inverse_dct = cinfo->idct->inverse_DCT[component->component_index];
    size_t side = (size_t)SCALED_BLOCK_SIZE(component), mcu_width = (size_t)component->MCU_sample_width;
    size_t units = (size_t)cinfo->blocks_in_MCU;
    JSAMPARRAY rows = samples + y % (size_t)component->v_samp_factor * side;
    for (size_t column = MAX(left, crop_left); column < end; column++) {
        JCOEF *block = run.blocks[(column - left) * units + unit.index];
        inverse_dct(cinfo, component, block, rows, (JDIMENSION)((column - crop_left) * mcu_width + unit.x * side));
    }
}

void transform_mcus(j_decompress_ptr cinfo, struct mcu_run run, JSAMPIMAGE samples) {
    struct unit unit = {0};
    for (int c = 0; c < cinfo->comps_in_scan; c++) {
        jpeg_component_info *component = unit.component = cinfo->cur_comp_info[c];
        for (unit.y = 0; unit.y < (size_t)component->MCU_height; unit.y++) {
            for (unit.x = 0; unit.x < (size_t)component->MCU_width; unit.x++, unit.index++) {
                if (component->component_needed) transform_unit(cinfo, run, unit, samples[component->component_index]);
            }
        }
    }
}
