/* Blocks in about a fifth of their size. Fresh pages for whole planes can cost as much time as decoding into them. */
#pragma once

#include "libjpeg.h"

/* The room that packing needs. Unpacking may read, and ignores, PACKED_SLACK bytes after the last block. */
enum { PACKED_HEAD = 3, MAX_PACKED_BLOCK = PACKED_HEAD + sizeof(JBLOCK), PACKED_SLACK = DCTSIZE2 };

/* Returns the bytes written. */
size_t pack_blocks(JBLOCKROW blocks, size_t count, uint8_t *packed);

/* Both return the end of the blocks that they have read. */
const uint8_t *pass_packed_blocks(const uint8_t *packed, size_t count);
const uint8_t *unpack_blocks(const uint8_t *packed, size_t count, JBLOCKROW blocks);
