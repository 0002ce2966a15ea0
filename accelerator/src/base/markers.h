/* JPEG's markers, and finding them among coded bytes. */
#pragma once

#include "libjpeg.h"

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

enum { MARKER_BYTES = 2, RESTART_MARKERS = 8, MAX_CODE_LENGTH = 16, MAX_RESTART_INTERVAL = 65535 };

/* Whether two bytes are a marker, and not a stuffed FF or a fill byte. */
static inline bool is_marker(const uint8_t *bytes) {
    return bytes[0] == 0xFF && bytes[1] != 0 && bytes[1] != 0xFF;
}

/* The offset of the first marker from `start` on that is no restart marker, or `size` if there is none. */
size_t find_end_of_scan(const uint8_t *bytes, size_t start, size_t size);

/* The offset after the last marker of any kind, or 0 if there is none. */
size_t end_of_last_marker(const uint8_t *bytes, size_t size);

/* For a marker that a length follows. */
static inline size_t segment_size(const uint8_t *marker) {
    return MARKER_BYTES + (size_t)(marker[2] << 8 | marker[3]);
}
