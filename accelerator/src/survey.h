/* Finds the marker at which reading ahead must stop, in bytes that come in any pieces. */
#pragma once

#include "libjpeg.h"

/* A zeroed struct stands at the start of a scan's coded bytes. */
struct survey {
    /* Whether to pass over the DHT, DRI and SOS segments that lead to further scans. */
    bool spans_scans;
    enum { IN_DATA, AFTER_FF, AT_LENGTH, IN_LENGTH, IN_SEGMENT } state;
    size_t segment_left;
    /* The marker's second byte, or 0 until it is found. */
    int final_marker;
};

/* Returns how many of the bytes come before the end of the final marker: all, if it is not among them. */
size_t survey_bytes(struct survey *survey, const uint8_t *bytes, size_t size);
