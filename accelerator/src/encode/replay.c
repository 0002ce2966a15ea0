#include "replay.h"

#include <stdlib.h>

#include "../registry.h"
#include "../scan.h"

static void exchange(j_common_ptr common, struct relay *relay) {
    j_compress_ptr cinfo = (j_compress_ptr)common;
    struct replay *replay = (struct replay *)relay;
    struct jpeg_destination_mgr *other = replay->set_aside;
    replay->set_aside = cinfo->dest;
    cinfo->dest = other;
}

static void keep_window(j_compress_ptr cinfo, struct replay *replay, size_t size) {
    size_t dropped = MIN(size, replay->to_drop);
    replay->to_drop -= dropped;
    if (!buffer_append(&replay->output, replay->window + dropped, size - dropped)) {
        ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
    }
    replay->stand_in.next_output_byte = replay->window;
    replay->stand_in.free_in_buffer = sizeof replay->window;
}

static boolean empty_output_buffer(j_compress_ptr cinfo) {
    struct replay *replay = (struct replay *)cinfo->err;
    keep_window(cinfo, replay, sizeof replay->window);
    return TRUE;
}

void replay_blocks(j_compress_ptr cinfo, struct replay *replay, JBLOCKROW blocks, size_t mcus) {
    replay->relay.exchange = exchange;
    replay->stand_in = (struct jpeg_destination_mgr){.next_output_byte = replay->window,
                                                     .free_in_buffer = sizeof replay->window,
                                                     .empty_output_buffer = empty_output_buffer};
    replay->set_aside = &replay->stand_in;
    put_stand_ins((j_common_ptr)cinfo, &replay->relay);
    for (size_t mcu = 0; mcu < mcus; mcu++) {
        JBLOCKROW pointers[C_MAX_BLOCKS_IN_MCU];
        for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) pointers[unit] = blocks++;
        replay->their_encode_mcu(cinfo, pointers);
    }
    remove_stand_ins((j_common_ptr)cinfo, &replay->relay);
    keep_window(cinfo, replay, sizeof replay->window - replay->stand_in.free_in_buffer);
}

void replay_bytes(j_compress_ptr cinfo, struct replay *replay, const struct buffer *coded, size_t mcus) {
    enum { MCUS_AT_ONCE = 8 };
    _Alignas(BLOCK_ALIGNMENT) JBLOCK blocks[MCUS_AT_ONCE * C_MAX_BLOCKS_IN_MCU];
    /* The bytes are jpeghuff's own, so only memory can be lacking. */
    if (mcus > 0 && begin_decoding_scan(&replay->decoder, SCAN_FIELDS(cinfo)) != JPEGHUFF_OK) {
        ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
    }
    for (size_t position = 0; mcus > 0;) {
        size_t step = MIN(mcus, (size_t)MCUS_AT_ONCE), wanted = step * (size_t)cinfo->blocks_in_MCU, consumed, count;
        jpeghuff_status status = jpeghuff_decoder_read_blocks(
            replay->decoder, coded->bytes + position, coded->size - position, blocks[0], wanted, &consumed, &count);
        if (status != JPEGHUFF_OK || count != wanted) ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
        replay_blocks(cinfo, replay, blocks, step);
        position += consumed;
        mcus -= step;
    }
}

void free_replay(struct replay *replay) {
    free(replay->output.bytes);
    jpeghuff_decoder_free(replay->decoder);
}
