/* A source that gives a file in pieces of random sizes, in the ways that programs do. */
#pragma once

#include "../../src/buffer.h"
#include "witness.h"

/* A fitful source, like a browser's, has some pieces ready when it is asked, and suspends for the others. */
enum supply { FROM_MEMORY, FROM_STDIO, IN_PIECES, SUSPENDING, FITFUL, SUPPLIES };

static inline bool may_suspend(enum supply supply) {
    return supply == SUSPENDING || supply == FITFUL;
}

/* What a source in pieces does when the file has run out. */
enum ending { MAKES_UP_EOI, FAILS, STARVES, ENDINGS };

struct source {
    struct jpeg_source_mgr manager;
    enum supply supply;
    enum ending ending;
    size_t longest_piece;

    const struct buffer *file;
    size_t fetched, to_skip;
    uint64_t random;
    bool next_is_ready;
    /* Where in the file libjpeg would go on after a suspension, and the size of the last buffer. */
    size_t restart_point, given;
    /* Allocated anew for each piece, so that the sanitizers see any use of an old one. */
    uint8_t *window;
    FILE *stream;
};

/* Set `supply`, `ending` and `longest_piece` in a zeroed struct first. */
void open_source(j_decompress_ptr cinfo, struct source *source, const struct buffer *file);

/* What the program does when libjpeg is suspended. */
void resume_source(j_decompress_ptr cinfo);

/* How far the file has been fetched, and how much of that is unread. */
void see_source(j_decompress_ptr cinfo, const struct source *source);

void close_source(struct source *source);
