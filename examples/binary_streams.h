/* On Windows the standard streams start in text mode, which changes the bytes of a picture. */
#ifndef BINARY_STREAMS_H
#define BINARY_STREAMS_H

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#endif

static inline void use_binary_streams(void) {
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
}

#endif
