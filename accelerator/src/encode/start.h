/* Decides who encodes an image whose modules libjpeg has just set up. libjpeg always writes the segments itself. */
#pragma once

#include "../report.h"

enum outcome start_encoding(j_compress_ptr cinfo);

/* The two ways to take an image: with the tables that it has, or with optimal ones, which progressive images have. */
enum outcome take_given_tables(j_compress_ptr cinfo);
enum outcome take_optimal_tables(j_compress_ptr cinfo);

/* jpeg_start_compress begins the first pass before it changes the state. With jpeg_write_coefficients all passes are
 * left to jpeg_finish_compress. */
static inline bool is_transcoding(j_compress_ptr cinfo) {
    return cinfo->global_state == CSTATE_WRCOEFS;
}
