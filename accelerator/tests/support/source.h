/* A source that gives a file in pieces, in the ways that programs do. */
#pragma once

#include "../../src/base/buffer.h"
#include "witness.h"

enum supply {
    FROM_MEMORY,
    FROM_STDIO,
    /* A stream whose reads and seeks are the program's own. */
    FROM_COOKIE,
    IN_PIECES,
    SUSPENDING,
    /* Like a browser's, it has some pieces ready when it is asked, and suspends for the others. */
    FITFUL,
    /* It suspends, and the program also moves the buffer and adds to it between rows. */
    TOPPED_UP,
    SUPPLIES
};

static inline bool may_suspend(enum supply supply) {
    return supply >= SUSPENDING;
}

/* With these two, libjpeg's bit buffer may come to hold other bytes than it would. That shows only in how far the
 * source has been read, and in what is made of damage. */
static inline bool shifts_bit_buffer(enum supply supply) {
    return supply >= FITFUL;
}

/* What a source in pieces does when the file has run out. gdk-pixbuf puts an EOI in place of the unread bytes. */
enum ending { MAKES_UP_EOI, FAILS, STARVES, REPLACES_WITH_EOI, ENDINGS };

struct source {
    struct jpeg_source_mgr manager;
    enum supply supply;
    enum ending ending;
    size_t max_piece;
    /* Otherwise their sizes are random. */
    bool has_equal_pieces;
    bool gives_up_at_wrong_restart;

    j_decompress_ptr cinfo;
    const struct buffer *file;
    size_t fetched, to_skip;
    uint64_t random;
    bool next_is_ready;
    int made_up_markers;
    /* Where in the file libjpeg would go on after a suspension, and the size of the last buffer. */
    size_t restart_point, given;
    /* Allocated anew for each piece, so that the sanitizers see any use of an old one. */
    uint8_t *window;
    FILE *stream;
};

/* Set the fields from `supply` to `gives_up_at_wrong_restart` in a zeroed struct first. */
void open_source(j_decompress_ptr cinfo, struct source *source, const struct buffer *file);

/* What the program does when libjpeg is suspended, and after it has been given a row. */
void resume_source(j_decompress_ptr cinfo);
void top_up_source(j_decompress_ptr cinfo, struct source *source);

/* How far the file has been fetched, and how much of that is unread. */
void see_source(j_decompress_ptr cinfo, const struct source *source);

void close_source(struct source *source);
