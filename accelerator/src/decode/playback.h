/* Lets libjpeg read a tape as it would have read the source, buffer for buffer and suspension for suspension.
 *
 * Each call into libjpeg that reads bytes is wrapped so:
 *
 *     do {
 *         enter_playback(cinfo, playback);
 *         result = ...;
 *     } while (leave_playback(cinfo, playback));
 *
 * Between the two, the source's pointer, count and fill_input_buffer are the playback's. It goes on recording until
 * libjpeg reaches the buffer that holds the final marker. From there the source is libjpeg's again, and both calls do
 * nothing. Calls of the marker reader are wrapped here. */
#pragma once

#include "../relay.h"
#include "tape.h"

struct playback {
    /* First, so that the relay leads to the playback. */
    struct relay relay;
    struct tape *tape;
    bool is_playing;
    /* libjpeg was suspended only as the source once suspended it, and is to be called again at once. */
    bool resumes;

    /* The part of the tape that libjpeg is shown, and the index of the piece that follows it. */
    size_t position, window_end, next_piece;
    /* libjpeg stores its pointer only after a whole MCU or segment, and goes back there if it is suspended. That is
     * `restart_point`. A pointer that still equals `given`, where the last buffer began, has not been stored. */
    size_t restart_point, given;

    /* The program's own, while the stand-in is there. */
    struct jpeg_source_mgr real;
    int (*their_read_markers)(j_decompress_ptr cinfo);
};

/* The playback must be zeroed, and be the first member of the image's state. */
void start_playback(j_decompress_ptr cinfo, struct playback *playback, struct tape *tape);

/* Plays a tape whose final marker has been taken as one buffer, in which seek_playback may move forward. */
void start_whole_playback(j_decompress_ptr cinfo, struct playback *playback, struct tape *tape);
void seek_playback(struct playback *playback, size_t position);

void enter_playback(j_decompress_ptr cinfo, struct playback *playback);

/* Returns true if the call must be made again. */
bool leave_playback(j_decompress_ptr cinfo, struct playback *playback);

/* For the end of the image, whether or not it was started. */
void end_playback(j_decompress_ptr cinfo, struct playback *playback);
