/* A record of the bytes that were read ahead from the program's source, from which libjpeg can do the work again.
 *
 * What libjpeg makes of damage depends on where the source's buffers end: it has a fast and a slow decoder, picks one
 * by the bytes in the buffer, and only the slow one warns of a bad code. So the tape keeps the pieces as they came.
 *
 *     bytes:  | header | piece | piece | piece | copy of the last buffer, up to the final marker |
 *                      ^ start                 ^ taken                                           ^ end
 *
 * The final marker is the first one that is not the accelerator's business: EOI in a sound file. The buffer that holds
 * it is never taken. It stays in the source untouched, so that nothing after the image is asked for or lost. For a file
 * in memory that is the first buffer, and there are no pieces. */
#pragma once

#include "../buffer.h"
#include "../libjpeg.h"
#include "../survey.h"

struct piece {
    size_t end;
    /* The source added it to the bytes before it while libjpeg was suspended, and did not put it in their stead. */
    bool extends;
};

struct tape {
    struct buffer record;
    /* An array of struct piece. */
    struct buffer pieces;
    size_t start, taken, end;
    struct survey survey;
    /* Nothing more is taken: the source's buffer holds the final marker, or the tape has failed. */
    bool is_closed;
    /* Memory ran out, or the source gave an empty buffer. */
    bool has_failed;
    /* As in struct piece, for the buffer that is or will next be in the source. */
    bool next_extends;
};

/* How long a tape the image may have. */
size_t tape_limit(j_decompress_ptr cinfo);

/* Starts a zeroed tape after whatever header was put in its record, with the buffer that is in the source now. */
void open_tape(j_decompress_ptr cinfo, struct tape *tape, bool spans_scans);

/* Takes the source's next buffer, or closes the tape. Returns false if the source suspends. The source may jump. */
bool pull(j_decompress_ptr cinfo, struct tape *tape);

/* Bytes 0 to `end`, in one run. They may move when the program runs, or with a pull. */
const uint8_t *tape_bytes(j_decompress_ptr cinfo, const struct tape *tape);

/* Takes the last buffer up to and including the final marker. */
void take_final_marker(j_decompress_ptr cinfo, struct tape *tape);

/* Leaves a closed tape of no bytes. */
void free_tape(struct tape *tape);
