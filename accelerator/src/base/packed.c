/* A packed block is its DC coefficient in two bytes, a count of rows, and then those rows of the block at one byte a
 * coefficient. The rows after them are all 0. If an AC coefficient needs more than a byte, the count is WIDE and the
 * whole block follows. The loops have fixed lengths and no branches, so that compilers turn them into vector code. */
#include "packed.h"

#include <string.h>

enum { WIDE = DCTSIZE + 1 };

static size_t rows_in_use(const int8_t *narrow) {
    size_t count = 0;
#pragma GCC unroll 8
    for (size_t y = 0; y < DCTSIZE; y++) {
        uint64_t row;
        memcpy(&row, narrow + y * DCTSIZE, sizeof row);
        count = row ? y + 1 : count;
    }
    return count;
}

static size_t pack_block(const JCOEF *restrict block, int8_t *restrict packed) {
    static const JCOEF dc_mask[DCTSIZE2] = {-1};
    memcpy(packed, block, sizeof(JCOEF));
    uint16_t excess = 0;
    for (int i = 0; i < DCTSIZE2; i++) {
        JCOEF ac = block[i] & ~dc_mask[i];
        packed[PACKED_HEAD + i] = (int8_t)ac;
        excess |= (uint16_t)(ac - INT8_MIN);
    }
    if (excess > UINT8_MAX) {
        packed[sizeof(JCOEF)] = WIDE;
        memcpy(packed + PACKED_HEAD, block, sizeof(JBLOCK));
        return MAX_PACKED_BLOCK;
    }
    size_t rows = rows_in_use(packed + PACKED_HEAD);
    packed[sizeof(JCOEF)] = (int8_t)rows;
    return PACKED_HEAD + rows * DCTSIZE;
}

size_t pack_blocks(JBLOCKROW blocks, size_t count, uint8_t *packed) {
    size_t size = 0;
    for (size_t b = 0; b < count; b++) size += pack_block(blocks[b], (int8_t *)packed + size);
    return size;
}

#define FULL_ROW -1, -1, -1, -1, -1, -1, -1, -1
/* From `masks + DCTSIZE2 - n` on, n bytes of 1 bits are followed by zeros. */
static const int8_t masks[2 * DCTSIZE2] = {FULL_ROW, FULL_ROW, FULL_ROW, FULL_ROW,
                                           FULL_ROW, FULL_ROW, FULL_ROW, FULL_ROW};

static void widen(const int8_t *restrict narrow, size_t size, JCOEF *restrict block) {
    const int8_t *mask = masks + DCTSIZE2 - size;
    for (int i = 0; i < DCTSIZE2; i++) block[i] = (int8_t)(narrow[i] & mask[i]);
}

static size_t size_after_head(const uint8_t *packed) {
    return packed[sizeof(JCOEF)] == WIDE ? sizeof(JBLOCK) : (size_t)packed[sizeof(JCOEF)] * DCTSIZE;
}

const uint8_t *pass_packed_blocks(const uint8_t *packed, size_t count) {
    for (size_t b = 0; b < count; b++) packed += PACKED_HEAD + size_after_head(packed);
    return packed;
}

const uint8_t *unpack_blocks(const uint8_t *packed, size_t count, JBLOCKROW blocks) {
    for (size_t b = 0; b < count; b++) {
        size_t size = size_after_head(packed);
        if (size == sizeof(JBLOCK)) memcpy(blocks[b], packed + PACKED_HEAD, size);
        else widen((const int8_t *)packed + PACKED_HEAD, size, blocks[b]);
        memcpy(blocks[b], packed, sizeof(JCOEF));
        packed += PACKED_HEAD + size;
    }
    return packed;
}
