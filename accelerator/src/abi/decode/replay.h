/* Brings libjpeg's sequential decoder to exactly the state that it would have had without the accelerator.
 *
 * How many bytes libjpeg has in its bit buffer depends on every symbol so far, and shows in what it says of damage.
 * Where batches.c cannot work that out, it leaves a state that is valid but may hold fewer, and records the bytes
 * since the last exact one. If libjpeg has to go on from there, it first decodes those bytes again. They are sound, so
 * that gives no message. They come in the same buffers as they did, since those decide how libjpeg reads them. */
#pragma once

#include "../../base/bit_buffer.h"
#include "../../base/buffer.h"
#include "../../base/proxy.h"

/* A zeroed struct is idle, once `state` and `decode_mcu` are set. */
struct replay {
    /* libjpeg's. */
    struct huffman_state *state;
    boolean (*decode_mcu)(j_decompress_ptr cinfo, JBLOCKROW *blocks);

    enum { REPLAY_IDLE, REPLAY_RECORDING, REPLAY_RUNNING } stage;
    /* The last exact state, and the MCUs that have been given out since. */
    struct huffman_state checkpoint;
    size_t mcus_behind;
    /* libjpeg's state differs from the exact one only until it has decoded another symbol by its fast method. */
    bool is_nearly_exact;
    /* The bytes from there to the source's pointer, and an array of size_t with the end of each earlier buffer. */
    struct buffer bytes, buffer_ends;

    /* While it runs: the state that went with the source's pointer, and the MCUs that have been given out since. */
    struct huffman_state inexact;
    size_t mcus_ahead;
    /* `bytes` also has the first `overlap` bytes of the source's buffer. */
    size_t overlap, next_buffer;
    bool is_past_bytes;
    struct jpeg_source_mgr source;
    struct proxy_errors errors;
};

/* Copies the next `size` bytes of the source's buffer. Returns false if memory is short. The copy counts only once one
 * of the next two functions is called, which must be before libjpeg's state changes. */
bool copy_for_replay(j_decompress_ptr cinfo, struct replay *replay, size_t size) PER_ABI(copy_for_replay);
/* The bytes have been decoded, and have completed so many MCUs. */
void record_mcus(struct replay *replay, size_t size, size_t mcus) PER_ABI(record_mcus);
/* The bytes were the rest of a buffer, and the source has given the next. */
void record_buffer_end(struct replay *replay, size_t size) PER_ABI(record_buffer_end);

/* Takes libjpeg's state as exact from now on. */
void forget_replay(struct replay *replay) PER_ABI(forget_replay);
void free_replay(struct replay *replay) PER_ABI(free_decoding_replay);

/* Has libjpeg decode again what it is behind by. Both return false if the source suspends. */
bool catch_up(j_decompress_ptr cinfo, struct replay *replay) PER_ABI(catch_up);
/* Catches up, and has libjpeg decode the next MCU. */
bool decode_by_libjpeg(j_decompress_ptr cinfo, struct replay *replay, JBLOCKROW *blocks) PER_ABI(decode_by_libjpeg);
