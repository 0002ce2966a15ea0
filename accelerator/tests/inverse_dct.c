/* Whatever the accelerator's inverse DCT accepts comes out as from libjpeg's own: ordinary blocks, those on either side
 * of each guard, and the most extreme. libjpeg uses its C code under JSIMD_FORCENONE=1, which overflows differently. */
#include <string.h>

#include "../src/base/inverse_dct.h"
#include "support/check.h"

enum { TABLES = 400, PAIRS_PER_TABLE = 1000, SKIPPED = 77 };

static int signed_below(uint64_t *random, int bound) {
    return (int)below(random, 2 * (size_t)bound + 1) - bound;
}

/* Dequantised values of about `energy` in all, in a corner of the block or at a few places. */
static void make_block(JCOEF *block, const UINT16 *table, uint64_t *random) {
    static const int energies[] = {300, 2000, 4096, 5000, 8192, 17000, 33000, 70000, 1 << 30};
    static const unsigned sides[] = {1, 2, 4, 5, 8, 8};
    static const JCOEF extremes[] = {INT16_MIN, INT16_MAX, -16384, 16384, -1, 1};
    int energy = energies[below(random, one_in(random, 3) ? COUNT_OF(energies) : 3)];
    unsigned side = sides[below(random, COUNT_OF(sides))], count = 1 + below(random, one_in(random, 2) ? 3 : 64);
    memset(block, 0, sizeof(JBLOCK));
    for (unsigned i = 0, root = 1; i < count; i++) {
        while (root * root < count) root++;
        unsigned k = below(random, side) * DCTSIZE;
        k += below(random, side);
        block[k] = (JCOEF)signed_below(random, MIN(energy / (int)root / MAX(table[k], 1) + 1, INT16_MAX));
        /* A product that wraps round to a small value looks harmless in 16 bits. */
        if (one_in(random, 500)) block[k] = (JCOEF)(65536 / MAX(table[k], 2) + signed_below(random, 1));
        if (one_in(random, 500)) block[k] = extremes[below(random, COUNT_OF(extremes))];
    }
}

/* Starts a picture with the table, so that libjpeg sets up its inverse DCT for that. */
static void start_with_table(j_decompress_ptr cinfo, const UINT16 *table) {
    static const unsigned char header[] = {0xFF, 0xD8, 0xFF, 0xC0, 0, 11, 8, 0, 8, 0, 16, 1, 1, 0x11, 0,
                                           0xFF, 0xDA, 0,    8,    1, 1,  0, 0, 63, 0, 0xFF, 0xD9};
    jpeg_abort_decompress(cinfo);
    jpeg_mem_src(cinfo, header, sizeof header);
    jpeg_read_header(cinfo, TRUE);
    if (!cinfo->quant_tbl_ptrs[0]) cinfo->quant_tbl_ptrs[0] = jpeg_alloc_quant_table((j_common_ptr)cinfo);
    memcpy(cinfo->quant_tbl_ptrs[0]->quantval, table, DCTSIZE2 * sizeof *table);
    jpeg_start_decompress(cinfo);
}

static bool is_accepted(j_decompress_ptr cinfo, const struct quantizers *quantizers, JBLOCKROW pair) {
    JSAMPLE samples[2][DCTSIZE][2 * DCTSIZE];
    JSAMPROW ours[DCTSIZE], theirs[DCTSIZE];
    for (int y = 0; y < DCTSIZE; y++) ours[y] = samples[0][y], theirs[y] = samples[1][y];
    if (inverse_dct(quantizers, &(struct block_pairs){pair, 1, 2}, 1, ours, 0) != 0) return false;
    for (JDIMENSION b = 0; b < 2; b++) {
        cinfo->idct->inverse_DCT[0](cinfo, cinfo->comp_info, pair[b], theirs, b * DCTSIZE);
    }
    CHECK(!memcmp(samples[0], samples[1], sizeof samples[0]));
    return true;
}

int main(void) {
    static const unsigned max_quantizers[] = {1, 1, 4, 20, 255, 255, 65535};
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct cinfo = {.err = jpeg_std_error(&errors)};
    jpeg_create_decompress(&cinfo);
    uint64_t random = 1;
    long accepted = 0, all = (long)TABLES * PAIRS_PER_TABLE;
    for (int t = 0; t < TABLES; t++) {
        UINT16 table[DCTSIZE2];
        unsigned largest = max_quantizers[t % COUNT_OF(max_quantizers)];
        for (int k = 0; k < DCTSIZE2; k++) table[k] = (UINT16)(one_in(&random, 500) ? 0 : 1 + below(&random, largest));
        struct quantizers quantizers;
        if (!prepare_quantizers(table, &quantizers)) {
            jpeg_destroy_decompress(&cinfo);
            return puts("The accelerator has no inverse DCT for this CPU."), SKIPPED;
        }
        start_with_table(&cinfo, table);
        for (int p = 0; p < PAIRS_PER_TABLE; p++) {
            _Alignas(BLOCK_ALIGNMENT) JBLOCK pair[2] = {0};
            make_block(pair[p % 2], table, &random);
            if (one_in(&random, 2)) make_block(pair[1 - p % 2], table, &random);
            accepted += is_accepted(&cinfo, &quantizers, pair);
        }
    }
    jpeg_destroy_decompress(&cinfo);
    printf("%ld of %ld pairs of blocks were accepted, and all are equal.\n", accepted, all);
    CHECK(accepted > all / 3 && accepted < all / 10 * 9);
    return 0;
}
