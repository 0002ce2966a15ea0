/* The inverse DCT of T.81 A.3.3 in AVX2, with the very samples that libjpeg's accurate integer method gives. */
#pragma once

#include "libjpeg.h"

struct quantizers {
    _Alignas(16) int16_t values[DCTSIZE2];
    /* For each column, the largest coefficient that can be dequantised in 16 bits: in the top row, and below it. */
    uint16_t limits[2][DCTSIZE];
};

/* Returns false if the CPU lacks AVX2, or JPEGHUFF_CPU rules that out. Nothing else here may then be called. */
bool prepare_quantizers(const UINT16 table[DCTSIZE2], struct quantizers *quantizers);

/* Blocks whose samples lie side by side. Block n is at `first + n / 2 * step + n % 2 * gap`. */
struct block_row {
    JBLOCKROW first;
    size_t count, gap, step;
};

/* Transforms two blocks at a time, from the even number `start` on. The samples of block n go to eight `rows`, from
 * `column + 8 * n` on. It stops before a lone last block, and before a pair whose values are so large that libjpeg's
 * result depends on how it overflows. Returns the number of the first block that it has not done. */
size_t inverse_dct(const struct quantizers *quantizers, const struct block_row *blocks, size_t start, JSAMPARRAY rows,
                   size_t column);
