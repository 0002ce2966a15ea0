#include "bit_buffer.h"

#include "markers.h"

enum {
    BIT_BUFFER_BYTES = sizeof(((struct huffman_state *)0)->buffer.bits),
    /* The fast method refills when it has fewer bits than this. */
    MIN_FAST_BITS = 17,
    FAST_REFILL_BYTES = BIT_BUFFER_BYTES - 2,
};

enum sequel sequel_in(const uint8_t *bytes, size_t size) {
    size_t at = 0;
    for (int found = 0; found < BIT_BUFFER_BYTES; found++) {
        if (at == size) return END_OF_BUFFER;
        if (bytes[at++] != 0xFF) continue;
        if (at == size) return END_OF_BUFFER;
        if (bytes[at] != 0) return bytes[at] == 0xFF ? FILL_BYTES : MARKER;
        at++;
    }
    return CODED_BYTES;
}

size_t count_without_stuffing(const uint8_t *bytes, size_t size) {
    /* Sums of one byte let the compiler use every lane of a vector. */
    enum { BYTES_PER_SUM = 240 };
    size_t stuffed = 0;
    for (size_t first = 0; first < size; first += BYTES_PER_SUM) {
        uint8_t sum = 0;
        for (size_t at = first; at < MIN(first + BYTES_PER_SUM, size); at++) sum += bytes[at] == 0xFF;
        stuffed += sum;
    }
    return size - stuffed;
}

size_t size_with_stuffing(const uint8_t *bytes, size_t count) {
    size_t size = 0;
    for (size_t i = 0; i < count; i++) size += bytes[size] == 0xFF ? 2 : 1;
    return size;
}

int last_bits_of(const JCOEF *block, const JHUFF_TBL *ac_table) {
    int last = block[DCTSIZE2 - 1];
    if (last != 0) return 32 - __builtin_clz((unsigned)(last < 0 ? -last : last));
    for (int length = 1, index = 0; length <= MAX_CODE_LENGTH; length++) {
        for (int end = MIN(index + ac_table->bits[length], 256); index < end; index++) {
            if (ac_table->huffval[index] == 0) return length;
        }
    }
    return MAX_CODE_LENGTH;
}

size_t bytes_ahead_when_fast(size_t ahead, size_t taken, int bit_count, int last_bits) {
    size_t count = taken <= ahead ? ahead - taken : FAST_REFILL_BYTES - 1 - (taken - ahead - 1) % FAST_REFILL_BYTES;
    return bit_count + 8 * (int)count + last_bits < MIN_FAST_BITS ? count + FAST_REFILL_BYTES : count;
}
