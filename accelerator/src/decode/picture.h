/* Decodes all scans of the file that is open in a decoder, for libjpeg's output pass or for the program. */
#pragma once

#include <jpeghuff.h>

#include "../band.h"
#include "../buffer.h"

/* The coefficients that libjpeg's output pass will want. A zeroed struct is empty. */
struct picture {
    struct band band;
    /* For each iMCU row and in it each component, the packed blocks, or the DC coefficients alone, or null. */
    void **parts;
    size_t part_count;
};

jpeghuff_status decode_picture(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture);

/* The component's blocks in an iMCU row. They last until the next call for that component. */
JBLOCKARRAY picture_rows(j_decompress_ptr cinfo, struct picture *picture, int component, JDIMENSION imcu_row);

void free_picture(struct picture *picture);

/* For jpeg_read_coefficients. After a failure the arrays are all 0 again. */
jpeghuff_status decode_into_arrays(j_decompress_ptr cinfo, jpeghuff_decoder *decoder);
