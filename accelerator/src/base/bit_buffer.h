/* How libjpeg's sequential decoder fills its bit buffer, as far as that can be told without following every symbol.
 *
 * It has two methods. The slow one fills the buffer to the brim whenever a symbol needs more, so its state depends on
 * where each symbol ended. The fast one adds the same number of bytes each time, so its state follows from a count. */
#pragma once

#include "layout.h"

enum {
    /* It reads an MCU by the fast method if the source has so many bytes for each block, and the scan no restarts. */
    FAST_BYTES_PER_BLOCK = 512,
    /* The most bytes of the file that the bit buffer holds: eight, each of them stuffed. */
    MAX_BYTES_AHEAD = 16,
};

/* What libjpeg would find if it filled its bit buffer from these bytes. */
enum sequel { CODED_BYTES, MARKER, FILL_BYTES, END_OF_BUFFER };
enum sequel sequel_in(const uint8_t *bytes, size_t size);

/* Between a number of coded bytes and their size in the file, where each FF has a 00 after it. */
size_t count_without_stuffing(const uint8_t *bytes, size_t size);
size_t size_with_stuffing(const uint8_t *bytes, size_t count);

/* The bits that libjpeg reads of a block after it last looks whether to refill: an EOB, or the last coefficient's extra
 * bits. They are at most MAX_CODE_LENGTH. */
int last_bits_of(const JCOEF *block, const JHUFF_TBL *ac_table);

/* How many whole bytes the fast method has ahead after some MCUs. It had `ahead` before them. They have begun `taken`
 * bytes, and have left `bit_count` bits of those. */
size_t bytes_ahead_when_fast(size_t ahead, size_t taken, int bit_count, int last_bits);
