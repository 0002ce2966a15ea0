/* Reads a file with libjpeg, in one of the ways that programs do. */
#pragma once

#include "source.h"

enum use { PIXELS, GRAY, CROP, RAW, PALETTE, SCAN_BY_SCAN, COEFFICIENTS, TOP_HALF, USES };

/* A zeroed struct reads all pixels of one image from memory. */
struct reading {
    enum use use;
    /* In eighths; 0 for the full size. */
    unsigned scale;
    enum supply supply;
    enum ending ending;
    size_t longest_piece;
    bool reads_second_image, saves_comments, warnings_are_fatal, monitors;
    long max_memory;
};

void read_file(const struct reading *reading, const struct buffer *file, bool accelerated, struct witness *witness);
