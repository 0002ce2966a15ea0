/* The inverse DCT of T.81 A.3.3 in AVX2, with the very samples that libjpeg's accurate integer method gives. */
#pragma once

#include "libjpeg.h"

struct quantizers {
    _Alignas(32) int16_t values[DCTSIZE2];
    /* The largest coefficient that can be dequantised in 16 bits: at each place of the first two rows, and at the same
     * place of any later two. */
    uint16_t limits[2][2 * DCTSIZE];
};

/* Returns false if the CPU lacks AVX2, or JPEGHUFF_CPU rules that out. Nothing else here may then be called. */
bool prepare_quantizers(const UINT16 table[DCTSIZE2], struct quantizers *quantizers);

/* Pairs of blocks whose samples all lie side by side. Pair n is at `first + n * step`, with its second block `gap`
 * after its first. */
struct block_pairs {
    JBLOCKROW first;
    size_t gap, step;
};

enum { MAX_PAIRS = 64 };

/* Transforms up to MAX_PAIRS pairs into eight `rows` of samples, from `column` on. It returns a bit for each pair that
 * is left to libjpeg, as its values are so large that the result depends on how libjpeg overflows. */
uint64_t inverse_dct(const struct quantizers *quantizers, const struct block_pairs *pairs, size_t count,
                     JSAMPARRAY rows, size_t column);
