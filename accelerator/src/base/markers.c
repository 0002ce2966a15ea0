#include "markers.h"

#include <string.h>

size_t find_end_of_scan(const uint8_t *bytes, size_t start, size_t size) {
    for (size_t at = start; at + 1 < size; at++) {
        const uint8_t *ff = memchr(bytes + at, 0xFF, size - 1 - at);
        if (!ff) break;
        at = (size_t)(ff - bytes);
        if (is_marker(ff) && (ff[1] < JPEG_RST0 || ff[1] >= JPEG_RST0 + RESTART_MARKERS)) return at;
    }
    return size;
}

size_t end_of_last_marker(const uint8_t *bytes, size_t size) {
    for (const uint8_t *ff; size > 1 && (ff = memrchr(bytes, 0xFF, size - 1)); size = (size_t)(ff - bytes) + 1) {
        if (is_marker(ff)) return (size_t)(ff - bytes) + MARKER_BYTES;
    }
    return 0;
}
