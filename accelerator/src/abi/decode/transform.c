#include "transform.h"

void start_transform(j_decompress_ptr cinfo, struct transform *transform) {
    for (int c = 0; c < cinfo->num_components; c++) {
        const jpeg_component_info *component = &cinfo->comp_info[c];
        bool is_replaced = cinfo->dct_method == JDCT_ISLOW && SCALED_BLOCK_SIZE(component) == DCTSIZE &&
                           component->component_needed && component->quant_table &&
                           prepare_quantizers(component->quant_table->quantval, &transform->quantizers[c]);
        transform->replaced[c] = is_replaced ? cinfo->idct->inverse_DCT[c] : NULL;
    }
}

void transform_row(j_decompress_ptr cinfo, const struct transform *transform, jpeg_component_info *component,
                   struct block_row blocks, JSAMPARRAY rows, size_t column) {
    /* TurboJPEG changes the method and the size after the pass has started. */
    int c = component->component_index;
    inverse_dct_method theirs = cinfo->idct->inverse_DCT[c];
    size_t side = (size_t)SCALED_BLOCK_SIZE(component);
    bool is_replaced = theirs == transform->replaced[c] && side == DCTSIZE;
    for (size_t n = 0; n < blocks.count; n += 2) {
        if (is_replaced) n = inverse_dct(&transform->quantizers[c], &blocks, n, rows, column * side);
        JBLOCKROW pair = blocks.first + n / 2 * blocks.step;
        if (n < blocks.count) theirs(cinfo, component, pair[0], rows, (JDIMENSION)((column + n) * side));
        if (n + 1 < blocks.count) theirs(cinfo, component, pair[blocks.gap], rows, (JDIMENSION)((column + n + 1) * side));
    }
}
