/* Tells which libjpeg made an object. */
#pragma once

#include "layout.h"

struct library {
    /* Null unless it is a known series of libjpeg-turbo. */
    const struct layout *layout;
    /* The fill_input_buffer that jpeg_stdio_src installs, or 0 if that was not found. */
    uintptr_t stdio_method;
};

/* Reads only the fields that every libjpeg has. An unknown one is named to the report. */
struct library identify(j_common_ptr cinfo);
