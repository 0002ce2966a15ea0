/* The source that jpeg_stdio_src makes. Its methods are libjpeg's and not the program's, and it never suspends. If it
 * reads a regular file or memory, the accelerator can look past its buffer and leave no trace. */
#pragma once

#include "libjpeg.h"

typedef void stdio_opener(j_decompress_ptr cinfo, FILE *stream);

/* Learns which fill_input_buffer a jpeg_stdio_src installs. */
uintptr_t stdio_method_of(stdio_opener *opener);

/* Copies up to `size` of the bytes that lie `distance` past the source's buffer, and returns how many. That is 0 for
 * any other stream. */
size_t peek_stdio_source(const struct jpeg_source_mgr *source, size_t distance, uint8_t *bytes, size_t size);
