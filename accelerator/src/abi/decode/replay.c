#include "replay.h"

#include <stdlib.h>
#include <string.h>

#include "../../base/budget.h"

/* With so much of the source's buffer, libjpeg chooses its method as it does with all of it. */
enum { MAX_OVERLAP = FAST_BYTES_PER_BLOCK * D_MAX_BLOCKS_IN_MCU + MAX_BYTES_AHEAD };

bool copy_for_replay(j_decompress_ptr cinfo, struct replay *replay, size_t size) {
    bool fits = replay->bytes.size + size <= room_for_bytes((j_common_ptr)cinfo, 0) &&
                buffer_reserve(&replay->bytes, size + MAX_OVERLAP) &&
                buffer_reserve(&replay->buffer_ends, sizeof(size_t));
    if (fits && size > 0) memcpy(replay->bytes.bytes + replay->bytes.size, cinfo->src->next_input_byte, size);
    return fits;
}

void record_mcus(struct replay *replay, size_t size, size_t mcus) {
    if (replay->stage == REPLAY_IDLE) replay->checkpoint = *replay->state;
    replay->stage = REPLAY_RECORDING;
    replay->is_nearly_exact = false;
    replay->bytes.size += size;
    replay->mcus_behind += mcus;
}

void record_buffer_end(struct replay *replay, size_t size) {
    record_mcus(replay, size, 0);
    buffer_append(&replay->buffer_ends, &replay->bytes.size, sizeof(size_t));
}

void forget_replay(struct replay *replay) {
    replay->stage = REPLAY_IDLE;
    replay->mcus_behind = replay->bytes.size = replay->buffer_ends.size = 0;
}

void free_replay(struct replay *replay) {
    forget_replay(replay);
    free(replay->bytes.bytes);
    free(replay->buffer_ends.bytes);
    replay->bytes = replay->buffer_ends = (struct buffer){0};
}

static size_t earlier_buffers(const struct replay *replay) {
    return replay->buffer_ends.size / sizeof(size_t);
}

static void show_next_buffer(struct replay *replay) {
    const size_t *ends = (const size_t *)(const void *)replay->buffer_ends.bytes;
    size_t index = replay->next_buffer++, start = index > 0 ? ends[index - 1] : 0;
    size_t end = index < earlier_buffers(replay) ? ends[index] : replay->bytes.size + replay->overlap;
    replay->source.next_input_byte = replay->bytes.bytes + start;
    replay->source.bytes_in_buffer = end - start;
}

static boolean fill_input_buffer(j_decompress_ptr copy) {
    struct replay *replay = (struct replay *)(void *)((char *)copy->src - offsetof(struct replay, source));
    j_decompress_ptr cinfo = (j_decompress_ptr)original_of((j_common_ptr)copy);
    while (replay->next_buffer <= earlier_buffers(replay)) {
        show_next_buffer(replay);
        if (replay->source.bytes_in_buffer > 0) return TRUE;
    }
    size_t passed = replay->is_past_bytes ? cinfo->src->bytes_in_buffer : replay->overlap;
    replay->is_past_bytes = true;
    if (passed == cinfo->src->bytes_in_buffer) {
        if (!cinfo->src->fill_input_buffer(cinfo)) return FALSE;
        passed = 0;
    }
    replay->source.next_input_byte = cinfo->src->next_input_byte + passed;
    replay->source.bytes_in_buffer = cinfo->src->bytes_in_buffer - passed;
    return TRUE;
}

static void start_running(j_decompress_ptr cinfo, struct replay *replay) {
    replay->stage = REPLAY_RUNNING;
    replay->inexact = *replay->state;
    *replay->state = replay->checkpoint;
    replay->overlap = MIN(cinfo->src->bytes_in_buffer, (size_t)MAX_OVERLAP);
    if (replay->overlap) memcpy(replay->bytes.bytes + replay->bytes.size, cinfo->src->next_input_byte, replay->overlap);
    replay->mcus_ahead = replay->next_buffer = 0;
    replay->is_past_bytes = false;
    /* No restart is due within a replay, so libjpeg calls no other method of the source. */
    replay->source = (struct jpeg_source_mgr){.fill_input_buffer = fill_input_buffer};
    show_next_buffer(replay);
}

/* Ends the replay if libjpeg has come to bytes that the source still has. */
static void return_to_source(j_decompress_ptr cinfo, struct replay *replay) {
    size_t left = replay->source.bytes_in_buffer;
    if (!replay->is_past_bytes && (replay->next_buffer <= earlier_buffers(replay) || left > replay->overlap)) return;
    size_t passed = (replay->is_past_bytes ? cinfo->src->bytes_in_buffer : replay->overlap) - left;
    cinfo->src->next_input_byte += passed;
    cinfo->src->bytes_in_buffer -= passed;
    replay->stage = REPLAY_IDLE;
    replay->bytes.size = replay->buffer_ends.size = 0;
}

/* Decodes MCUs from the recorded bytes: those that libjpeg is behind by, or else one into `blocks`. */
static bool run(j_decompress_ptr cinfo, struct replay *replay, JBLOCKROW *blocks) {
    struct jpeg_decompress_struct copy = *cinfo;
    copy.src = &replay->source;
    copy.err = pass_messages_to((j_common_ptr)cinfo, &replay->errors);
    do {
        if (!replay->decode_mcu(&copy, blocks)) {
            /* The source will give the bytes again from the pointer that it last saw. */
            forget_replay(replay);
            *replay->state = replay->inexact;
            replay->mcus_behind = replay->mcus_ahead;
            cinfo->unread_marker = 0;
            return false;
        }
        if (replay->mcus_behind > 0) replay->mcus_behind--;
        else replay->mcus_ahead++;
        return_to_source(cinfo, replay);
    } while (replay->mcus_behind > 0 && replay->stage == REPLAY_RUNNING);
    cinfo->unread_marker = copy.unread_marker;
    return true;
}

bool catch_up(j_decompress_ptr cinfo, struct replay *replay) {
    if (replay->stage == REPLAY_RECORDING) start_running(cinfo, replay);
    if (replay->stage == REPLAY_RUNNING && replay->mcus_behind > 0 && !run(cinfo, replay, NULL)) return false;
    for (; replay->mcus_behind > 0; replay->mcus_behind--) {
        if (!replay->decode_mcu(cinfo, NULL)) return false;
    }
    return true;
}

bool decode_by_libjpeg(j_decompress_ptr cinfo, struct replay *replay, JBLOCKROW *blocks) {
    if (!catch_up(cinfo, replay)) return false;
    return replay->stage == REPLAY_RUNNING ? run(cinfo, replay, blocks) : replay->decode_mcu(cinfo, blocks);
}
