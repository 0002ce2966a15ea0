#include "layout.h"

/* The offset after so many pointers and then ints. */
#define AFTER(pointers, ints) ((pointers) * sizeof(void *) + (ints) * sizeof(int))
/* Three ints, padded for the pointer that follows them. */
#define COUNTERS (sizeof(void *) == 8 ? 4 : 3)

static const struct {
    unsigned major, minor;
    struct layout layout;
} series[] = {
    /*      the two `lossless`        first_iMCU_col  coef_arrays         insufficient_data  finish_pass */
    {2, 1, {0, 0,                     AFTER(2, 1),    AFTER(4, 0),        AFTER(2, 0),       AFTER(2, 0)}},
    {3, 0, {AFTER(2, 1), AFTER(3, 2), AFTER(2, 2),    AFTER(6, COUNTERS), AFTER(4, 0),       AFTER(3, 0)}},
    {3, 1, {AFTER(2, 1), AFTER(3, 2), AFTER(2, 2),    AFTER(6, COUNTERS), AFTER(4, 0),       AFTER(3, 0)}},
    {3, 2, {AFTER(2, 1), AFTER(3, 2), AFTER(2, 2),    AFTER(6, COUNTERS), AFTER(4, 0),       AFTER(4, 0)}},
};

/* The alpha and beta releases of 3.2 are numbered from 3.1.80 on, and so for each series. */
enum { MIN_PREVIEW_PATCH = 80 };

const struct layout *layout_of(unsigned major, unsigned minor, unsigned patch) {
    for (size_t i = 0; i < sizeof series / sizeof *series && patch < MIN_PREVIEW_PATCH; i++) {
        if (series[i].major == major && series[i].minor == minor) return &series[i].layout;
    }
    return NULL;
}
