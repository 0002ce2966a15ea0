#include "replay.h"

#include <stdlib.h>

#include "../scan.h"

static void keep_window(j_compress_ptr cinfo, struct replay *replay, size_t size) {
    size_t dropped = MIN(size, replay->to_drop);
    replay->to_drop -= dropped;
    if (!buffer_append(&replay->output, replay->window + dropped, size - dropped)) {
        ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
    }
    replay->destination.next_output_byte = replay->window;
    replay->destination.free_in_buffer = sizeof replay->window;
}

static boolean empty_output_buffer(j_compress_ptr cinfo) {
    struct replay *replay = (struct replay *)cinfo->dest;
    keep_window(cinfo, replay, sizeof replay->window);
    return TRUE;
}

void replay_blocks(j_compress_ptr cinfo, struct replay *replay, JBLOCKROW blocks, size_t mcus) {
    replay->destination = (struct jpeg_destination_mgr){.next_output_byte = replay->window,
                                                        .free_in_buffer = sizeof replay->window,
                                                        .empty_output_buffer = empty_output_buffer};
    struct jpeg_compress_struct copy = *cinfo;
    copy.dest = &replay->destination;
    copy.err = pass_messages_to((j_common_ptr)cinfo, &replay->errors);
    for (size_t mcu = 0; mcu < mcus; mcu++) {
        JBLOCKROW pointers[C_MAX_BLOCKS_IN_MCU];
        for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) pointers[unit] = blocks++;
        replay->their_encode_mcu(&copy, pointers);
    }
    keep_window(cinfo, replay, sizeof replay->window - replay->destination.free_in_buffer);
}

void replay_bytes(j_compress_ptr cinfo, struct replay *replay, const struct buffer *coded, size_t mcus) {
    _Alignas(BLOCK_ALIGNMENT) JBLOCK blocks[C_MAX_BLOCKS_IN_MCU];
    /* The bytes are jpeghuff's own, so only memory can be lacking. */
    if (mcus > 0 && (jpeghuff_decoder_new(&replay->decoder) != JPEGHUFF_OK ||
                     begin_decoding_scan(replay->decoder, SCAN_FIELDS(cinfo)) != JPEGHUFF_OK)) {
        ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
    }
    for (size_t position = 0; mcus > 0; mcus--) {
        size_t wanted = (size_t)cinfo->blocks_in_MCU, consumed, count;
        jpeghuff_status status = jpeghuff_decoder_read_blocks(
            replay->decoder, coded->bytes + position, coded->size - position, blocks[0], wanted, &consumed, &count);
        if (status != JPEGHUFF_OK || count != wanted) ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
        replay_blocks(cinfo, replay, blocks, 1);
        position += consumed;
    }
}

void free_replay(struct replay *replay) {
    free(replay->output.bytes);
    jpeghuff_decoder_free(replay->decoder);
}
