#include "batches.h"

#include <stdlib.h>
#include <string.h>

#include "../../base/budget.h"
#include "../../base/contexts.h"
#include "../../base/markers.h"
#include "../../base/stdio_source.h"
#include "../scan.h"
#include "transform.h"

enum {
    /* Taking over does not pay for fewer bytes. */
    MIN_BYTES = 1024,
    /* Nor does it for smaller buffers from the program's own source, or for restart intervals of fewer blocks. */
    MIN_SMALL_BUFFER = 1536,
    MIN_INTERVAL_BLOCKS = 48,
    /* From this size on, the end that is left to libjpeg is a small part of a buffer. */
    MIN_LARGE_BUFFER = 32 << 10,
    PREVIEW_BYTES = 248 << 10,
};

/* A batch that jpeghuff has decoded, and that may not count yet. */
struct batch {
    JBLOCKROW blocks;
    size_t mcus, blocks_per_mcu;
    /* The source suspended, and the batch does not count. */
    bool is_suspended;
    /* The bytes that it took from the present buffer, and what follows them there. */
    const uint8_t *start, *end;
    size_t bytes_after;
    jpeghuff_scan_position position;
};

void open_batches(j_decompress_ptr cinfo, struct batches *batches, struct object *object) {
    batches->object = object;
    batches->replay.state = huffman_state_in(cinfo->entropy, object->library.layout);
    batches->replay.decode_mcu = cinfo->entropy->decode_mcu;
}

void close_batches(struct batches *batches) {
    batches->stage = FALLEN_BACK;
    return_decoder(&batches->decoder);
    free_replay(&batches->replay);
    free(batches->preview.bytes);
    batches->preview = (struct buffer){0};
}

/* These two return false, for "the batch does not count". */

static bool fall_back(struct batches *batches, enum outcome reason) {
    change_outcome(batches->object, reason);
    batches->stage = FALLEN_BACK;
    return false;
}

static bool wait_for_buffer(j_decompress_ptr cinfo, struct batches *batches) {
    batches->stage = WAITING_FOR_BUFFER;
    batches->bytes_left = cinfo->src->bytes_in_buffer;
    return false;
}

static bool has_stdio_source(j_decompress_ptr cinfo, const struct batches *batches) {
    return (uintptr_t)cinfo->src->fill_input_buffer == batches->object->library.stdio_method;
}

static size_t mcus_in_scan(j_decompress_ptr cinfo) {
    return (size_t)cinfo->MCUs_per_row * cinfo->MCU_rows_in_scan;
}

/* With so many bytes after a batch, libjpeg reads all of it and the next MCU by its fast method. */
static size_t fast_margin(j_decompress_ptr cinfo) {
    return FAST_BYTES_PER_BLOCK * (size_t)cinfo->blocks_in_MCU + MAX_BYTES_AHEAD;
}

/* ---- taking over from libjpeg ---- */

/* A program that crops tends to skip the last rows. The source must then stand exactly where libjpeg would leave it,
 * which would take a replay of the whole scan. */
static bool may_fill_source(j_decompress_ptr cinfo, const struct batches *batches) {
    const struct layout *layout = batches->object->library.layout;
    const struct crop *crop = FIELD_AT(struct crop, cinfo->master, layout->first_iMCU_col);
    bool is_cropped = !cinfo->buffered_image && crop->last_mcu - crop->first_mcu + 1 < cinfo->MCUs_per_row;
    size_t size = cinfo->src->bytes_in_buffer;
    bool is_suitable = has_stdio_source(cinfo, batches) ||
                       (batches->has_filled && !batches->has_suspended && size >= MIN_SMALL_BUFFER);
    return is_suitable && size < MIN_LARGE_BUFFER && !is_cropped;
}

/* libjpeg's state is known at a marker, and where it uses its fast method, which it never does between restarts. */
static size_t bytes_to_reserve(j_decompress_ptr cinfo) {
    size_t size = cinfo->src->bytes_in_buffer, tail = cinfo->restart_interval ? size : MIN(size, fast_margin(cinfo));
    return tail - end_of_last_marker(cinfo->src->next_input_byte + size - tail, tail);
}

static bool begin_scan(j_decompress_ptr cinfo, struct batches *batches) {
    if (cinfo->restart_interval && cinfo->restart_interval * (size_t)cinfo->blocks_in_MCU < MIN_INTERVAL_BLOCKS) {
        return fall_back(batches, SHORT_INTERVALS);
    }
    if (!(batches->decoder = borrow_decoder())) return fall_back(batches, NO_MEMORY);
    /* In an interleaved scan, keeping less only saves time if it goes for all components. */
    for (int c = 0; c < cinfo->num_components; c++) {
        batches->keeps_ac |= need_of(&cinfo->comp_info[c]) == JPEGHUFF_KEEP_ALL;
    }
    for (uint32_t c = 0; c < MAX_COMPS_IN_SCAN; c++) {
        jpeghuff_decoder_set_keep(batches->decoder, c, batches->keeps_ac ? JPEGHUFF_KEEP_ALL : JPEGHUFF_KEEP_DC);
    }
    return begin_decoding_scan(batches->decoder, SCAN_FIELDS(cinfo)) == JPEGHUFF_OK || fall_back(batches, ODD_LAYOUT);
}

static bool take_over(j_decompress_ptr cinfo, struct batches *batches) {
    const struct replay *replay = &batches->replay;
    const struct huffman_state *state = replay->state;
    batches->stage = TAKING_OVER;
    size_t flag = batches->object->library.layout->insufficient_data;
    if (*FIELD_AT(boolean, cinfo->entropy, flag) || cinfo->marker->discarded_bytes != 0) {
        return fall_back(batches, IRREGULAR_DATA);
    }
    bool is_catching_up = replay->stage == REPLAY_RUNNING || (replay->stage == REPLAY_IDLE && replay->mcus_behind > 0);
    bool is_at_marker = cinfo->unread_marker || (cinfo->restart_interval && state->mcus_to_restart == 0);
    if (is_catching_up || is_at_marker) return false;

    if (cinfo->src->bytes_in_buffer < MIN_BYTES) return wait_for_buffer(cinfo, batches);
    batches->fills_source = may_fill_source(cinfo, batches);
    batches->reserved = batches->fills_source ? 0 : bytes_to_reserve(cinfo);
    if (cinfo->src->bytes_in_buffer - batches->reserved < MIN_BYTES) return wait_for_buffer(cinfo, batches);
    if (!batches->decoder && !begin_scan(cinfo, batches)) return false;

    jpeghuff_scan_position position = {
        .mcu = batches->mcus_done, .bits = state->buffer.bits, .bit_count = (uint32_t)state->buffer.count};
    for (int c = 0; c < cinfo->comps_in_scan; c++) position.predictions[c] = (int16_t)state->predictions[c];
    if (jpeghuff_decoder_seek_scan(batches->decoder, &position) != JPEGHUFF_OK) return fall_back(batches, NO_MEMORY);
    batches->ahead_size = batches->ahead_data = batches->previewed = batches->preview.size = 0;
    batches->has_preview = batches->fills_source && has_stdio_source(cinfo, batches);
    batches->stage = DECODING;
    return true;
}

/* Between two calls the program may have added to the buffer, moved it, or reused what lies before the pointer. */
static bool is_source_unchanged(j_decompress_ptr cinfo, const struct batches *batches) {
    return cinfo->src->next_input_byte == batches->next_byte && cinfo->src->bytes_in_buffer == batches->bytes_left &&
           !memcmp(batches->next_byte - batches->ahead_size, batches->ahead, batches->ahead_size);
}

/* libjpeg's marker reader takes the marker at the source's pointer, and traces it. The state is then exact. */
static bool pass_restart(j_decompress_ptr cinfo, struct batches *batches) {
    if (batches->next_byte[1] != JPEG_RST0 + cinfo->marker->next_restart_num) return fall_back(batches, IRREGULAR_DATA);
    memcpy(batches->ahead, batches->next_byte, batches->ahead_size = MARKER_BYTES);
    forget_replay(&batches->replay);
    cinfo->marker->read_restart_marker(cinfo);
    *batches->replay.state = (struct huffman_state){.mcus_to_restart = cinfo->restart_interval};
    batches->next_byte += MARKER_BYTES;
    batches->bytes_left -= MARKER_BYTES;
    return true;
}

/* ---- decoding a batch ---- */

/* Goes on with a batch of which `*done` blocks are done. Returns false if the bytes are damaged. */
static bool decode_blocks(struct batches *batches, const struct batch *batch, const uint8_t *bytes, size_t size,
                          size_t *done, size_t *consumed) {
    size_t wanted = batch->mcus * batch->blocks_per_mcu - *done, count;
    jpeghuff_decoder *decoder = batches->decoder;
    JCOEF *out = batch->blocks ? batch->blocks[*done] : NULL;
    jpeghuff_status status = out ? jpeghuff_decoder_read_blocks(decoder, bytes, size, out, wanted, consumed, &count)
                                 : jpeghuff_decoder_skip_blocks(decoder, bytes, size, wanted, consumed, &count);
    if (status != JPEGHUFF_OK) return fall_back(batches, status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : IRREGULAR_DATA);
    *done += count;
    return true;
}

/* The batch has taken no byte of the source's buffer. */
static void start_in_buffer(j_decompress_ptr cinfo, const struct batches *batches, struct batch *batch) {
    batch->start = batch->end = cinfo->src->next_input_byte - batches->ahead_size;
    batch->bytes_after = cinfo->src->bytes_in_buffer + batches->ahead_size;
}

static void take_bytes(struct batch *batch, size_t count) {
    batch->end += count;
    batch->bytes_after -= count;
}

static bool fill_source(j_decompress_ptr cinfo, struct batches *batches, struct batch *batch) {
    size_t size = cinfo->src->bytes_in_buffer;
    if (!copy_for_replay(cinfo, &batches->replay, size)) return fall_back(batches, NO_MEMORY);
    /* The source may jump away. */
    batches->stage = TAKING_OVER;
    if (!cinfo->src->fill_input_buffer(cinfo)) {
        /* It keeps the bytes from its pointer on, so the state that goes with that pointer has to stay. */
        forget_replay(&batches->replay);
        batch->is_suspended = batches->has_suspended = true;
        return false;
    }
    record_buffer_end(&batches->replay, size);
    batches->ahead_size = batches->ahead_data = 0;
    batches->stage = DECODING;
    start_in_buffer(cinfo, batches, batch);
    return true;
}

/* Returns false if the preview would have no more than the source's buffer. */
static bool renew_preview(j_decompress_ptr cinfo, struct batches *batches, const struct batch *batch) {
    struct buffer *preview = &batches->preview;
    preview->size = batches->previewed = 0;
    if (!buffer_reserve(preview, batch->bytes_after + PREVIEW_BYTES)) return false;
    size_t size = peek_stdio_source(cinfo->src, 0, preview->bytes + batch->bytes_after, PREVIEW_BYTES);
    memcpy(preview->bytes, batch->end, batch->bytes_after);
    preview->size = batch->bytes_after + size;
    return size > 0;
}

/* Decodes until the batch is done or there is no more preview. The source follows as far as the batch has come. */
static bool decode_preview(j_decompress_ptr cinfo, struct batches *batches, struct batch *batch, size_t *done) {
    const struct buffer *preview = &batches->preview;
    while (*done < batch->mcus * batch->blocks_per_mcu) {
        if (batches->previewed == preview->size) batches->has_preview = renew_preview(cinfo, batches, batch);
        if (!batches->has_preview) break;
        size_t size = preview->size - batches->previewed, consumed;
        if (!decode_blocks(batches, batch, preview->bytes + batches->previewed, size, done, &consumed)) return false;
        batches->previewed += consumed;
        while (consumed > batch->bytes_after) {
            consumed -= batch->bytes_after;
            if (!fill_source(cinfo, batches, batch)) return false;
        }
        take_bytes(batch, consumed);
    }
    return true;
}

/* A batch ends with the MCU that needs a new buffer. A source need keep only an unfinished MCU when it suspends. */
static bool run_jpeghuff(j_decompress_ptr cinfo, struct batches *batches, struct batch *batch) {
    size_t done = 0, consumed;
    start_in_buffer(cinfo, batches, batch);
    if (batches->has_preview && !decode_preview(cinfo, batches, batch, &done)) return false;
    for (bool has_filled = false; done < batch->mcus * batch->blocks_per_mcu; has_filled = true) {
        size_t size = batch->bytes_after - MIN(batch->bytes_after, batches->reserved);
        if (!decode_blocks(batches, batch, batch->end, size, &done, &consumed)) return false;
        take_bytes(batch, consumed);
        if (done == batch->mcus * batch->blocks_per_mcu) break;
        if (!batches->fills_source || has_filled) return wait_for_buffer(cinfo, batches);
        if (!fill_source(cinfo, batches, batch)) return false;
        batch->mcus = done / batch->blocks_per_mcu + 1;
    }
    return jpeghuff_decoder_tell_scan(batches->decoder, &batch->position) == JPEGHUFF_OK ||
           fall_back(batches, IRREGULAR_DATA);
}

/* ---- moving libjpeg past a batch ---- */

/* Leaves libjpeg after the batch, with `count` more bytes in its bit buffer. */
static void move_libjpeg(j_decompress_ptr cinfo, struct batches *batches, const struct batch *batch, size_t count) {
    struct huffman_state *state = batches->replay.state;
    uint64_t bits = batch->position.bits;
    size_t size = size_with_stuffing(batch->end, count);
    for (size_t at = 0; at < size; at += batch->end[at] == 0xFF ? 2 : 1) bits = bits << 8 | batch->end[at];
    state->buffer.bits = bits;
    state->buffer.count = (int)(batch->position.bit_count + 8 * count);
    for (int c = 0; c < cinfo->comps_in_scan; c++) state->predictions[c] = batch->position.predictions[c];
    if (cinfo->restart_interval) state->mcus_to_restart -= (unsigned)batch->mcus;

    memcpy(batches->ahead, batch->end, batches->ahead_size = size);
    batches->ahead_data = count;
    cinfo->src->next_input_byte = batches->next_byte = batch->end + size;
    cinfo->src->bytes_in_buffer = batches->bytes_left = batch->bytes_after - size;
}

/* Only libjpeg can tell whether it would ask for the next buffer before a row ends. With a file that goes on, that
 * makes no difference to the program. */
static bool may_end_near_buffer_end(j_decompress_ptr cinfo, const struct batches *batches, const struct batch *batch) {
    uint8_t next[MAX_BYTES_AHEAD];
    if ((batches->mcus_done + batch->mcus) % cinfo->MCUs_per_row != 0) return true;
    return has_stdio_source(cinfo, batches) && peek_stdio_source(cinfo->src, 0, next, sizeof next) == sizeof next;
}

/* `is_fast` says that libjpeg would have read the batch by its fast method. */
static bool pass_batch(j_decompress_ptr cinfo, struct batches *batches, const struct batch *batch, bool is_fast) {
    struct replay *replay = &batches->replay;
    is_fast &= replay->stage == REPLAY_IDLE || replay->is_nearly_exact;
    if (is_fast) forget_replay(replay);
    bool is_exact = is_fast && batch->blocks && batches->keeps_ac, is_short = batch->end < cinfo->src->next_input_byte;
    size_t taken = is_fast || is_short ? count_without_stuffing(batch->start, (size_t)(batch->end - batch->start)) : 0;

    /* Where it is not known how many bytes libjpeg has ahead, it gets the fewest that it can have. */
    size_t count = is_short ? batches->ahead_data - taken : 0;
    if (is_fast) {
        const JHUFF_TBL *table = cinfo->ac_huff_tbl_ptrs[cinfo->cur_comp_info[cinfo->comps_in_scan - 1]->ac_tbl_no];
        size_t last = batch->mcus * batch->blocks_per_mcu - 1;
        int last_bits = is_exact ? last_bits_of(batch->blocks[last], table) : MAX_CODE_LENGTH;
        count = bytes_ahead_when_fast(batches->ahead_data, taken, (int)batch->position.bit_count, last_bits);
    }
    size_t size = (size_t)(batch->end + size_with_stuffing(batch->end, count) - cinfo->src->next_input_byte);
    if (!is_exact) {
        if (!copy_for_replay(cinfo, replay, size)) return fall_back(batches, NO_MEMORY);
        record_mcus(replay, size, batch->mcus);
        replay->is_nearly_exact = is_fast;
    }
    move_libjpeg(cinfo, batches, batch, count);
    return true;
}

static bool accept(j_decompress_ptr cinfo, struct batches *batches, const struct batch *batch) {
    bool ends_scan = batches->mcus_done + batch->mcus == mcus_in_scan(cinfo);
    if (ends_scan || (cinfo->restart_interval && batch->mcus == batches->replay.state->mcus_to_restart)) {
        if (batch->bytes_after < MARKER_BYTES) return wait_for_buffer(cinfo, batches);
        /* Anything but padding before the marker may make libjpeg warn. */
        if (batch->position.bit_count >= 8 || !is_marker(batch->end)) return fall_back(batches, IRREGULAR_DATA);
    }
    if (ends_scan) {
        /* libjpeg has nearly always run into the marker by now. */
        move_libjpeg(cinfo, batches, batch, 0);
        cinfo->unread_marker = batch->end[1];
        cinfo->src->next_input_byte += MARKER_BYTES;
        cinfo->src->bytes_in_buffer -= MARKER_BYTES;
        return true;
    }
    enum sequel sequel = sequel_in(batch->end, batch->bytes_after);
    if (sequel == FILL_BYTES) return fall_back(batches, IRREGULAR_DATA);
    if (sequel == END_OF_BUFFER && !may_end_near_buffer_end(cinfo, batches, batch)) {
        return wait_for_buffer(cinfo, batches);
    }

    bool is_fast = !cinfo->restart_interval && sequel == CODED_BYTES && batch->bytes_after >= fast_margin(cinfo);
    return pass_batch(cinfo, batches, batch, is_fast);
}

static bool is_jpeghuffs_turn(j_decompress_ptr cinfo, struct batches *batches) {
    if (batches->stage == FALLEN_BACK) return false;
    if (batches->stage == WAITING_FOR_BUFFER && cinfo->src->bytes_in_buffer <= batches->bytes_left) return false;
    if (batches->mcus_done >= mcus_in_scan(cinfo)) return false;
    if (lacks_stack()) return fall_back(batches, SMALL_STACK);
    if (batches->stage != DECODING || !is_source_unchanged(cinfo, batches)) return take_over(cinfo, batches);
    return !cinfo->restart_interval || batches->replay.state->mcus_to_restart > 0 || pass_restart(cinfo, batches);
}

struct progress decode_batch(j_decompress_ptr cinfo, struct batches *batches, JBLOCKROW blocks, size_t mcus) {
    if (!is_jpeghuffs_turn(cinfo, batches)) return (struct progress){0};
    struct batch batch = {.blocks = blocks, .blocks_per_mcu = (size_t)cinfo->blocks_in_MCU};
    batch.mcus = MIN(mcus, cinfo->MCUs_per_row - batches->mcus_done % cinfo->MCUs_per_row);
    if (cinfo->restart_interval) batch.mcus = MIN(batch.mcus, batches->replay.state->mcus_to_restart);
    if (!run_jpeghuff(cinfo, batches, &batch) || !accept(cinfo, batches, &batch)) {
        return (struct progress){0, batch.is_suspended};
    }

    change_outcome(batches->object, TAKEN);
    batches->mcus_done += batch.mcus;
    /* A program that transcodes keeps this object while it writes. */
    if (batches->mcus_done == mcus_in_scan(cinfo)) close_batches(batches);
    return (struct progress){batch.mcus, false};
}

bool decode_one_by_libjpeg(j_decompress_ptr cinfo, struct batches *batches, JBLOCKROW *blocks) {
    size_t before = cinfo->src->bytes_in_buffer;
    bool is_decoded = decode_by_libjpeg(cinfo, &batches->replay, blocks);
    batches->mcus_done += is_decoded;
    batches->has_suspended |= !is_decoded;
    batches->bytes_left = cinfo->src->bytes_in_buffer;
    if (is_decoded && batches->bytes_left > before) {
        batches->has_filled = true;
        if (batches->stage == WAITING_FOR_BUFFER) batches->stage = TAKING_OVER;
    }
    return is_decoded;
}
