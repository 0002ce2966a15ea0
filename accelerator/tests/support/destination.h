/* A destination with a buffer of any size, which may suspend. */
#pragma once

#include "../../src/base/buffer.h"
#include "witness.h"

struct destination {
    struct jpeg_destination_mgr manager;
    struct buffer *file;
    uint8_t *window;
    size_t size;
    bool suspends;
};

/* Free `window` when done. */
void open_destination(j_compress_ptr cinfo, struct destination *destination, struct buffer *file, size_t size);

/* What the program does when libjpeg is suspended. */
void drain_destination(j_compress_ptr cinfo);
