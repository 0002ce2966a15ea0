/* Reads a file with libjpeg, in one of the ways that programs do. */
#pragma once

#include "source.h"

enum use { PIXELS, GRAY, CROP, RAW, PALETTE, SCAN_BY_SCAN, COEFFICIENTS, TOP_HALF, SKIP_TO_END, USES };

/* A zeroed struct reads all pixels of one image from memory. */
struct reading {
    enum use use;
    /* In eighths; 0 for the full size. */
    unsigned scale;
    enum supply supply;
    enum ending ending;
    size_t max_piece;
    J_DCT_METHOD dct;
    bool has_equal_pieces, gives_up_at_wrong_restart, has_front_manager;
    bool reads_second_image, saves_comments, warnings_are_fatal, monitors;
    /* It looks at the source's pointer after each row in the top half of the picture. */
    bool watches_source;
    long max_memory;
};

void read_file(const struct reading *reading, const struct buffer *file, bool accelerated, struct witness *witness);
