/* The coefficients of an image of several scans, as far as libjpeg's output pass wants them. */
#pragma once

#include "../../base/buffer.h"
#include "../band.h"
#include "transform.h"

/* A zeroed struct is empty. */
struct picture {
    struct band band;
    /* What is kept of each component, as a JPEGHUFF_KEEP_ constant. */
    uint32_t keeps[MAX_COMPS_IN_SCAN];
    /* For each iMCU row and in it each component, the packed blocks, or the DC coefficients alone, or null. */
    void **parts;
    size_t part_count;
    struct buffer scratch;
};

/* Free the picture even if this fails. */
bool begin_picture(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture) PER_ABI(begin_picture);
void free_picture(struct picture *picture) PER_ABI(free_picture);

/* Decodes all scans of the next iMCU row, which is that of libjpeg's input. */
jpeghuff_status decode_picture_row(j_decompress_ptr cinfo, jpeghuff_decoder *decoder, struct picture *picture)
    PER_ABI(decode_picture_row);

/* Makes a component's samples in the iMCU row of libjpeg's output, from these columns of blocks. */
void transform_picture_row(j_decompress_ptr cinfo, struct picture *picture, const struct transform *transform, int c,
                           size_t left, size_t right, JSAMPARRAY samples) PER_ABI(transform_picture_row);
