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
                   struct block_pairs blocks, size_t count, JSAMPARRAY rows, size_t column) {
    /* TurboJPEG changes the method and the size after the pass has started. */
    int c = component->component_index;
    inverse_dct_method theirs = cinfo->idct->inverse_DCT[c];
    size_t side = (size_t)SCALED_BLOCK_SIZE(component);
    bool is_replaced = theirs == transform->replaced[c] && side == DCTSIZE;
    while (count > 0) {
        size_t now = MIN(count, (size_t)2 * MAX_PAIRS);
        /* A bit for each pair that libjpeg has to transform. */
        uint64_t left = UINT64_MAX;
        if (is_replaced) left = inverse_dct(&transform->quantizers[c], &blocks, now / 2, rows, column * side);
        if (now % 2 != 0) left |= UINT64_C(1) << now / 2;
        for (; left != 0; left &= left - 1) {
            size_t n = 2 * (size_t)__builtin_ctzll(left);
            if (n >= now) break;
            JBLOCKROW pair = blocks.first + n / 2 * blocks.step;
            theirs(cinfo, component, pair[0], rows, (JDIMENSION)((column + n) * side));
            if (n + 1 < now) theirs(cinfo, component, pair[blocks.gap], rows, (JDIMENSION)((column + n + 1) * side));
        }
        count -= now, column += now;
        if (count > 0) blocks.first += MAX_PAIRS * blocks.step;
    }
}
