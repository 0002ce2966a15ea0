/* Brings libjpeg's sequential encoder to the middle of a scan that jpeghuff began.
 *
 * Its pending bits are kept in a form that depends on the CPU, so it has to code every block so far. Those are gone,
 * but jpeghuff's bytes are at hand, and decode to them. What libjpeg writes equals these bytes, and is dropped as far
 * as the destination already has it. */
#pragma once

#include <jpeghuff.h>

#include "../../base/buffer.h"
#include "../../base/proxy.h"

/* libjpeg holds up to 8 bytes of bits, which stuffing may double. So many must not have been delivered. */
enum { LIBJPEG_LAG = 16 };

/* Zero it first. It lives in the image's state, as libjpeg may jump out of any call. */
struct replay {
    /* First, so that the destination leads to the replay. */
    struct jpeg_destination_mgr destination;
    struct proxy_errors errors;
    boolean (*their_encode_mcu)(j_compress_ptr cinfo, JBLOCKROW *blocks);
    /* The bytes still to be dropped, and those after them. */
    size_t to_drop;
    struct buffer output;

    jpeghuff_decoder *decoder;
    JOCTET window[4096];
};

/* Set `their_encode_mcu` and `to_drop`, call the first, and then the second for each run of later MCUs. */
void replay_bytes(j_compress_ptr cinfo, struct replay *replay, const struct buffer *coded, size_t mcus)
    PER_ABI(replay_bytes);
void replay_blocks(j_compress_ptr cinfo, struct replay *replay, JBLOCKROW blocks, size_t mcus) PER_ABI(replay_blocks);

void free_replay(struct replay *replay) PER_ABI(free_encoding_replay);
