/* libjpeg's method makes two passes, down the columns and then along the rows. Each is exact integer arithmetic until
 * it rounds its results, so it is a product with one matrix, however it is factored. The matrix is
 * 2^13 * sqrt(2) * C(u) * cos((2x + 1) u pi / 16), to within the unit by which libjpeg's rounded factors miss that. Row
 * 7 - x is row x with the odd columns negated. The first pass drops 11 bits, and the second 18.
 *
 * A vector holds the same row of two blocks, one in each half. The first pass combines whole vectors. The second
 * multiplies pairs of a row's values, broadcast, by columns of the matrix, so nothing is transposed.
 *
 * No sum here can overflow 32 bits, as no row of the matrix adds up to 2^16. Two tests make sure that libjpeg does not
 * overflow either, in C or in vectors: each dequantised coefficient must fit 16 bits, and each sample must lie within
 * 512 of the middle before it is clamped. The transform keeps energy, so the second test also bounds every value in
 * between by 2^14, and fails if one of them has saturated. */
#include "inverse_dct.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <stdlib.h>
#include <string.h>

#define INLINE __attribute__((target("avx2"), always_inline)) static inline
#define UNROLLED _Pragma("GCC unroll 8")

enum { HALF = DCTSIZE / 2, ONE = 1 << 13, FIRST_SHIFT = 11, SECOND_SHIFT = 18, MAX_SWING = 512 };

static const int16_t matrix[HALF][DCTSIZE] = {
    {ONE, 11363, 10703, 9633, ONE, 6437, 4433, 2260},
    {ONE, 9633, 4433, -2259, -ONE, -11362, -10704, -6436},
    {ONE, 6437, -4433, -11362, -ONE, 2261, 10704, 9633},
    {ONE, 2260, -10703, -6436, ONE, 9633, -4433, -11363},
};

static bool can_run;

__attribute__((constructor)) static void detect_cpu(void) {
    const char *cap = getenv("JPEGHUFF_CPU");
    __builtin_cpu_init();
    can_run = __builtin_cpu_supports("avx2") && !(cap && !strcmp(cap, "portable"));
}

bool prepare_quantizers(const UINT16 table[DCTSIZE2], struct quantizers *quantizers) {
    for (int k = 0; k < 2 * DCTSIZE; k++) {
        int later = 1;
        for (int below = k + 2 * DCTSIZE; below < DCTSIZE2; below += 2 * DCTSIZE) later = MAX(later, table[below]);
        quantizers->limits[0][k] = (uint16_t)(INT16_MAX / MAX(table[k], 1));
        quantizers->limits[1][k] = (uint16_t)(INT16_MAX / later);
    }
    for (int k = 0; k < DCTSIZE2; k++) quantizers->values[k] = (int16_t)table[k];
    return can_run;
}

INLINE __m256i in_both_halves(const void *row) {
    return _mm256_broadcastsi128_si256(_mm_loadu_si128(row));
}

INLINE bool is_zero(__m256i values) {
    return _mm256_testz_si256(values, values);
}

INLINE __m256i dequantized_row(JBLOCKROW pair, size_t gap, const int16_t *quantizers, int v) {
    __m256i row = _mm256_loadu2_m128i((const void *)&pair[gap][v * DCTSIZE], (const void *)&pair[0][v * DCTSIZE]);
    return _mm256_mullo_epi16(row, in_both_halves(quantizers + v * DCTSIZE));
}

/* The weights of inputs u and u + 2 in output x, as one operand of a multiplication of pairs. */
INLINE int weights(int x, int u) {
    return (int)((uint32_t)(uint16_t)matrix[x][u + 2] << 16 | (uint16_t)matrix[x][u]);
}

/* The first pass over four columns. pairs[u] has rows u and u + 2 interleaved; rows from `size` on are 0. */
INLINE void down_columns(const __m256i pairs[DCTSIZE], int size, __m256i bias, __m256i results[DCTSIZE]) {
    UNROLLED for (int y = 0; y < HALF; y++) {
        __m256i even = _mm256_add_epi32(_mm256_madd_epi16(pairs[0], _mm256_set1_epi32(weights(y, 0))), bias);
        __m256i odd = _mm256_madd_epi16(pairs[1], _mm256_set1_epi32(weights(y, 1)));
        if (size > HALF) {
            even = _mm256_add_epi32(even, _mm256_madd_epi16(pairs[4], _mm256_set1_epi32(weights(y, 4))));
            odd = _mm256_add_epi32(odd, _mm256_madd_epi16(pairs[5], _mm256_set1_epi32(weights(y, 5))));
        }
        results[y] = _mm256_srai_epi32(_mm256_add_epi32(even, odd), FIRST_SHIFT);
        results[DCTSIZE - 1 - y] = _mm256_srai_epi32(_mm256_sub_epi32(even, odd), FIRST_SHIFT);
    }
}

/* What inputs u and u + 2 of a row add to its first four outputs. The row starts at value `first` of each half. */
INLINE __m256i row_terms(__m256i row, int first, int u) {
    __m256i pair = _mm256_shuffle_epi8(row, _mm256_set1_epi32(0x05040100 + 0x02020202 * (first + u)));
    int a = weights(0, u), b = weights(1, u), c = weights(2, u), d = weights(3, u);
    return _mm256_madd_epi16(pair, _mm256_setr_epi32(a, b, c, d, a, b, c, d));
}

/* The second pass over a row of `size` inputs. Its outputs come in the order 0 1 2 3 7 6 5 4. */
INLINE __m256i along_row(__m256i row, int first, int size) {
    __m256i even = row_terms(row, first, 0), odd = row_terms(row, first, 1);
    if (size > HALF) {
        even = _mm256_add_epi32(even, row_terms(row, first, 4));
        odd = _mm256_add_epi32(odd, row_terms(row, first, 5));
    }
    return _mm256_packs_epi32(_mm256_srai_epi32(_mm256_add_epi32(even, odd), SECOND_SHIFT),
                              _mm256_srai_epi32(_mm256_sub_epi32(even, odd), SECOND_SHIFT));
}

INLINE bool are_in_range(__m256i lowest, __m256i highest) {
    return is_zero(_mm256_or_si256(_mm256_cmpgt_epi16(_mm256_set1_epi16(CENTERJSAMPLE - MAX_SWING), lowest),
                                   _mm256_cmpgt_epi16(highest, _mm256_set1_epi16(CENTERJSAMPLE + MAX_SWING - 1))));
}

/* Transforms two blocks whose coefficients all lie in the first `height` rows and `width` columns. */
INLINE bool transform(JBLOCKROW pair, size_t gap, const int16_t *quantizers, int height, int width, JSAMPARRAY rows,
                      size_t column) {
    /* Column 0 has the weight ONE in every sample. So it can carry the second pass's rounding and the level shift. */
    enum { ROUNDING = 1 << (FIRST_SHIFT - 1), CARRIED = ((2 * CENTERJSAMPLE + 1) << (SECOND_SHIFT - 1)) / ONE };
    const __m256i rounding = _mm256_set1_epi32(ROUNDING);
    const __m256i carried = _mm256_setr_epi32(CARRIED << FIRST_SHIFT, 0, 0, 0, CARRIED << FIRST_SHIFT, 0, 0, 0);
    __m256i values[DCTSIZE], low[DCTSIZE], high[DCTSIZE], left[DCTSIZE], right[DCTSIZE];
    UNROLLED for (int v = 0; v < height; v++) values[v] = dequantized_row(pair, gap, quantizers, v);
    UNROLLED for (int v = 0; v + 2 < height; v++) {
        low[v] = _mm256_unpacklo_epi16(values[v], values[v + 2]);
        high[v] = _mm256_unpackhi_epi16(values[v], values[v + 2]);
    }
    down_columns(low, height, _mm256_add_epi32(rounding, carried), left);
    if (width > HALF) down_columns(high, height, rounding, right);

    const __m256i order = in_both_halves((const int8_t[]){0, 1, 2, 3, 7, 6, 5, 4, 8, 9, 10, 11, 15, 14, 13, 12});
    __m256i lowest = _mm256_setzero_si256(), highest = lowest;
    UNROLLED for (int y = 0; y < DCTSIZE; y += 2) {
        __m256i upper, lower;
        if (width > HALF) {
            upper = along_row(_mm256_packs_epi32(left[y], right[y]), 0, width);
            lower = along_row(_mm256_packs_epi32(left[y + 1], right[y + 1]), 0, width);
        } else {
            __m256i both = _mm256_packs_epi32(left[y], left[y + 1]);
            upper = along_row(both, 0, width);
            lower = along_row(both, HALF, width);
        }
        lowest = _mm256_min_epi16(lowest, _mm256_min_epi16(upper, lower));
        highest = _mm256_max_epi16(highest, _mm256_max_epi16(upper, lower));
        __m256i samples = _mm256_shuffle_epi8(_mm256_packus_epi16(upper, lower), order);
        samples = _mm256_permute4x64_epi64(samples, _MM_SHUFFLE(3, 1, 2, 0));
        _mm256_storeu2_m128i((void *)(rows[y + 1] + column), (void *)(rows[y] + column), samples);
    }
    return are_in_range(lowest, highest);
}

/* With DC alone, both passes together divide by 8. */
INLINE bool fill(JBLOCKROW pair, size_t gap, const int16_t *quantizers, JSAMPARRAY rows, size_t column) {
    __m256i dc = dequantized_row(pair, gap, quantizers, 0);
    __m256i levels = _mm256_srai_epi16(_mm256_adds_epi16(dc, _mm256_set1_epi16(8 * CENTERJSAMPLE + 4)), 3);
    __m256i spread = _mm256_shuffle_epi8(_mm256_packus_epi16(levels, levels), _mm256_setzero_si256());
    __m128i samples = _mm256_castsi256_si128(_mm256_permute4x64_epi64(spread, _MM_SHUFFLE(3, 1, 2, 0)));
    UNROLLED for (int y = 0; y < DCTSIZE; y++) _mm_storeu_si128((void *)(rows[y] + column), samples);
    return are_in_range(levels, levels);
}

/* The larger magnitude of the two blocks, at each place of rows v and v + 1. */
INLINE __m256i magnitudes(JBLOCKROW pair, size_t gap, int v) {
    return _mm256_max_epu16(_mm256_abs_epi16(_mm256_loadu_si256((const void *)&pair[0][v * DCTSIZE])),
                            _mm256_abs_epi16(_mm256_loadu_si256((const void *)&pair[gap][v * DCTSIZE])));
}

/* Which shortcut a pair allows cannot be predicted. So the pairs are first sorted, by bits and without a branch. */
__attribute__((target("avx2")))
uint64_t inverse_dct(const struct quantizers *quantizers, const struct block_pairs *pairs, size_t count,
                     JSAMPARRAY rows, size_t column) {
    const __m256i right_half = _mm256_setr_epi64x(0, -1, 0, -1), ac = _mm256_setr_epi64x(~0xFFFFLL, -1, -1, -1);
    const __m256i *limits = (const void *)quantizers->limits;
    const JBLOCKROW first = pairs->first;
    const size_t gap = pairs->gap, step = pairs->step;
    uint64_t fits = 0, is_narrow = 0, is_short = 0, is_flat = 0;
    for (size_t n = count; n-- > 0;) {
        JBLOCKROW pair = first + n * step;
        __m256i top = magnitudes(pair, gap, 0), upper = magnitudes(pair, gap, 2);
        __m256i lower = _mm256_max_epu16(magnitudes(pair, gap, 4), magnitudes(pair, gap, 6));
        __m256i later = _mm256_max_epu16(upper, lower);
        fits = 2 * fits + is_zero(_mm256_subs_epu16(top, limits[0]) | _mm256_subs_epu16(later, limits[1]));
        is_narrow = 2 * is_narrow + _mm256_testz_si256(top | later, right_half);
        is_short = 2 * is_short + is_zero(lower);
        is_flat = 2 * is_flat + is_zero(later | (top & ac));
    }

    uint64_t left = ~fits & (count < MAX_PAIRS ? ~(UINT64_MAX << count) : UINT64_MAX);
#define EACH_PAIR(set, method, ...)                                                                            \
    for (uint64_t rest = (set) & fits; rest != 0; rest &= rest - 1) {                                          \
        size_t n = (size_t)__builtin_ctzll(rest);                                                              \
        if (!method(first + n * step, gap, __VA_ARGS__, rows, column + n * 2 * DCTSIZE)) left |= rest & -rest; \
    }
    EACH_PAIR(is_flat, fill, quantizers->values)
    EACH_PAIR(is_narrow & is_short & ~is_flat, transform, quantizers->values, HALF, HALF)
    EACH_PAIR(is_narrow & ~is_short, transform, quantizers->values, DCTSIZE, HALF)
    EACH_PAIR(~is_narrow, transform, quantizers->values, DCTSIZE, DCTSIZE)
    return left;
}

#else

bool prepare_quantizers(const UINT16 table[DCTSIZE2], struct quantizers *quantizers) {
    (void)table, (void)quantizers;
    return false;
}

uint64_t inverse_dct(const struct quantizers *quantizers, const struct block_pairs *pairs, size_t count,
                     JSAMPARRAY rows, size_t column) {
    (void)quantizers, (void)pairs, (void)count, (void)rows, (void)column;
    return UINT64_MAX;
}

#endif
