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

/* A row of blocks, with all that libjpeg's method needs for it. */
struct their_transform {
    j_decompress_ptr cinfo;
    inverse_dct_method method;
    jpeg_component_info *component;
    struct block_pairs blocks;
    JSAMPARRAY rows;
    size_t column, side;
};

static inline void transform_by_libjpeg(const struct their_transform *row, size_t start, size_t end) {
    for (size_t n = start; n < end; n++) {
        JBLOCKROW block = row->blocks.first + n / 2 * row->blocks.step + n % 2 * row->blocks.gap;
        row->method(row->cinfo, row->component, *block, row->rows, (JDIMENSION)((row->column + n) * row->side));
    }
}

void transform_row(j_decompress_ptr cinfo, const struct transform *transform, jpeg_component_info *component,
                   struct block_pairs blocks, size_t count, JSAMPARRAY rows, size_t column) {
    /* TurboJPEG changes the method and the size after the pass has started. */
    int c = component->component_index;
    inverse_dct_method theirs = cinfo->idct->inverse_DCT[c];
    size_t side = (size_t)SCALED_BLOCK_SIZE(component);
    struct their_transform their = {cinfo, theirs, component, blocks, rows, column, side};
    if (theirs != transform->replaced[c] || side != DCTSIZE) {
        transform_by_libjpeg(&their, 0, count);
        return;
    }
    for (size_t first = 0; first < count / 2; first += MAX_PAIRS) {
        struct block_pairs pairs = {blocks.first + first * blocks.step, blocks.gap, blocks.step};
        size_t now = MIN(count / 2 - first, (size_t)MAX_PAIRS);
        uint64_t left = inverse_dct(&transform->quantizers[c], &pairs, now, rows, (column + 2 * first) * side);
        for (; left != 0; left &= left - 1) {
            size_t n = 2 * (first + (size_t)__builtin_ctzll(left));
            transform_by_libjpeg(&their, n, n + 2);
        }
    }
    transform_by_libjpeg(&their, count - count % 2, count);
}
