#include "survey.h"

#include <string.h>

enum { LENGTH_BYTES = 2 };

static void see_code(struct survey *survey, int code) {
    bool leads_to_scan = code == MARKER_DHT || code == MARKER_DRI || code == MARKER_SOS;
    if (code == 0xFF) survey->state = AFTER_FF;
    else if (code == 0 || is_restart_marker(code)) survey->state = IN_DATA;
    else if (leads_to_scan && survey->spans_scans) survey->state = AT_LENGTH;
    else survey->final_marker = code;
}

size_t survey_bytes(struct survey *survey, const uint8_t *bytes, size_t size) {
    size_t at = 0;
    while (at < size && !survey->final_marker) {
        switch (survey->state) {
        case IN_DATA: {
            const uint8_t *ff = memchr(bytes + at, 0xFF, size - at);
            if (!ff) return size;
            at = (size_t)(ff - bytes) + 1;
            survey->state = AFTER_FF;
            break;
        }
        case AFTER_FF:
            see_code(survey, bytes[at++]);
            break;
        case AT_LENGTH:
            survey->segment_left = (size_t)bytes[at++] << 8;
            survey->state = IN_LENGTH;
            break;
        case IN_LENGTH:
            survey->segment_left += bytes[at++];
            survey->segment_left -= MIN(survey->segment_left, (size_t)LENGTH_BYTES);
            survey->state = IN_SEGMENT;
            break;
        case IN_SEGMENT: {
            size_t step = MIN(survey->segment_left, size - at);
            at += step;
            survey->segment_left -= step;
            if (survey->segment_left == 0) survey->state = IN_DATA;
            break;
        }
        }
    }
    return at;
}
