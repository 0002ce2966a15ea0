/* Gives bytes to the program's destination. */
#pragma once

#include "../../base/libjpeg.h"

/* Returns how many were accepted, which is fewer than `size` if the destination suspends. It may also jump. */
size_t deliver(j_compress_ptr cinfo, const uint8_t *bytes, size_t size) PER_ABI(deliver);
