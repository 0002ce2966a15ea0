/* libjpeg-turbo's headers with their internals, and what differs between its versions and ABIs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define JPEG_INTERNALS
#include <jpeglib.h>

#if LIBJPEG_TURBO_VERSION_NUMBER >= 3000000
#define IS_LOSSLESS(cinfo) ((cinfo)->master->lossless)
#else
#define IS_LOSSLESS(cinfo) false
#endif

/* The side of the square of pixels that a block of the component is decoded to. */
#if JPEG_LIB_VERSION >= 70
#define SCALED_BLOCK_SIZE(component) ((component)->DCT_h_scaled_size)
#else
#define SCALED_BLOCK_SIZE(component) ((component)->DCT_scaled_size)
#endif

/* The second bytes of markers. jpeglib.h has JPEG_RST0 and JPEG_EOI. */
enum {
    MARKER_SOF1 = 0xC1,
    MARKER_SOF2 = 0xC2,
    MARKER_DHT = 0xC4,
    MARKER_SOI = 0xD8,
    MARKER_SOS = 0xDA,
    MARKER_DQT = 0xDB,
    MARKER_DRI = 0xDD,
};

enum { MARKER_BYTES = 2, RESTART_MARKERS = 8, LONGEST_CODE = 16, LONGEST_RESTART_INTERVAL = 65535 };

static inline bool is_restart_marker(int code) {
    return code >= JPEG_RST0 && code < JPEG_RST0 + RESTART_MARKERS;
}

_Static_assert(sizeof(JBLOCK) == 64 * sizeof(int16_t), "both libraries lay a block out alike");
