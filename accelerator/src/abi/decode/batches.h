/* Shares the MCUs of a sequential scan between jpeghuff and libjpeg.
 *
 * jpeghuff decodes a batch of MCUs from the bytes that are in the source's buffer. The batch counts only if libjpeg
 * would have made the same of them without a word. libjpeg's own state and the source's pointer are then moved past
 * it, so libjpeg can do the next MCU at any time. It does each one that is damaged or irregular, and all after those.
 *
 * libjpeg also does the last few kilobytes of each buffer, and so calls the source at the very moment that it always
 * would. That leaves nothing of a small buffer. So if such a source has never suspended, it is asked for the next
 * buffer from here, within the row of MCUs in which libjpeg would ask. jpeghuff is faster with more bytes at a time, so
 * from libjpeg's stdio source it decodes a preview of the file, if it can have one. */
#pragma once

#include <jpeghuff.h>

#include "../../base/object.h"
#include "replay.h"

struct batches {
    struct object *object;
    jpeghuff_decoder *decoder;
    struct replay replay;
    size_t mcus_done;

    enum {
        /* jpeghuff is to take over as soon as it can. */
        TAKING_OVER,
        DECODING,
        /* libjpeg decodes until the source has more bytes. */
        WAITING_FOR_BUFFER,
        /* libjpeg decodes the rest of the scan. */
        FALLEN_BACK,
    } stage;

    /* The source as it was left. */
    const JOCTET *next_byte;
    size_t bytes_left;
    /* The bytes before the source's pointer that jpeghuff has not yet taken, and how many of them are no stuffing. */
    uint8_t ahead[MAX_BYTES_AHEAD];
    size_t ahead_size, ahead_data;
    /* The bytes at the end of the buffer that are left to libjpeg. */
    size_t reserved;
    /* A copy of the bytes that jpeghuff is to take next, from `previewed` on. It reaches past the source's buffer. */
    struct buffer preview;
    size_t previewed;

    /* What the source has been seen to do when it is asked for bytes. */
    bool has_filled, has_suspended;
    bool fills_source, has_preview, keeps_ac;
};

/* The struct must be zeroed. */
void open_batches(j_decompress_ptr cinfo, struct batches *batches, struct object *object) PER_ABI(open_batches);
void close_batches(struct batches *batches) PER_ABI(close_batches);

struct progress {
    size_t mcus;
    bool is_suspended;
};

/* Has jpeghuff decode at most `mcus` MCUs, up to the end of their row. With null for `blocks` it passes over them. If
 * it does none and is not suspended, the next MCU is libjpeg's. */
struct progress decode_batch(j_decompress_ptr cinfo, struct batches *batches, JBLOCKROW blocks, size_t mcus)
    PER_ABI(decode_batch);

/* As libjpeg's decode_mcu. */
bool decode_one_by_libjpeg(j_decompress_ptr cinfo, struct batches *batches, JBLOCKROW *blocks)
    PER_ABI(decode_one_by_libjpeg);
