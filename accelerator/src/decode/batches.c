#include "batches.h"

#include "../scan.h"
#include "start.h"

enum {
    /* jpeghuff decodes many stretches of the bytes at once, and needs about this many for its full speed. */
    READ_AHEAD = 1 << 16,
    /* libjpeg fills a buffer of this many bytes of bits, and suspends if it cannot. */
    BIT_BUFFER_BYTES = 8,
};

static const struct attempt suspended = {true, TAKEN};

static struct attempt ended(enum outcome outcome) {
    return (struct attempt){false, outcome};
}

static size_t bytes_ahead(const struct batches *batches) {
    return batches->tape.end - batches->position;
}

static bool pull_more(j_decompress_ptr cinfo, struct batches *batches) {
    batches->source_is_suspended = !pull(cinfo, &batches->tape);
    return !batches->source_is_suspended;
}

static void read_ahead(j_decompress_ptr cinfo, struct batches *batches) {
    if (batches->source_is_suspended && cinfo->src->bytes_in_buffer == 0) return;
    while (!batches->tape.is_closed && bytes_ahead(batches) < READ_AHEAD && pull_more(cinfo, batches)) continue;
}

static bool marker_is_next(j_decompress_ptr cinfo, const struct batches *batches, int code) {
    const uint8_t *bytes = tape_bytes(cinfo, &batches->tape) + batches->position;
    return bytes_ahead(batches) >= MARKER_BYTES && bytes[0] == 0xFF && bytes[1] == code;
}

/* Whether libjpeg is sure to have come as far as jpeghuff on the bytes so far. */
static bool can_fill_bit_buffer(j_decompress_ptr cinfo, const struct batches *batches) {
    const uint8_t *bytes = tape_bytes(cinfo, &batches->tape);
    int found = 0;
    for (size_t at = batches->position; at < batches->tape.end && found < BIT_BUFFER_BYTES; at++) {
        found += bytes[at] != 0xFF;
    }
    return found == BIT_BUFFER_BYTES || batches->tape.is_closed;
}

/* A batch ends with its row and with its restart interval, since the bytes that follow both must be looked at. */
static size_t mcus_in_batch(j_decompress_ptr cinfo, size_t first) {
    size_t count =
        MIN((size_t)(BATCH_BLOCKS / cinfo->blocks_in_MCU), cinfo->MCUs_per_row - first % cinfo->MCUs_per_row);
    return cinfo->restart_interval ? MIN(count, cinfo->restart_interval - first % cinfo->restart_interval) : count;
}

/* jpeghuff passes over bytes before a restart marker, where libjpeg may warn. */
static struct attempt check_restart(j_decompress_ptr cinfo, struct batches *batches) {
    size_t interval = cinfo->restart_interval;
    if (interval == 0 || batches->mcus_done == 0 || batches->mcus_done % interval != 0) return ended(TAKEN);
    while (!batches->tape.is_closed && bytes_ahead(batches) < MARKER_BYTES) {
        if (!pull_more(cinfo, batches)) return suspended;
    }
    int number = (int)((batches->mcus_done / interval - 1) % RESTART_MARKERS);
    return ended(marker_is_next(cinfo, batches, JPEG_RST0 + number) ? TAKEN : IRREGULAR_DATA);
}

static struct attempt decode_blocks(j_decompress_ptr cinfo, struct batches *batches, size_t wanted) {
    for (;;) {
        size_t consumed, count;
        const uint8_t *bytes = bytes_ahead(batches) ? tape_bytes(cinfo, &batches->tape) + batches->position : NULL;
        jpeghuff_status status = jpeghuff_decoder_read_blocks(batches->decoder, bytes, bytes_ahead(batches),
                                                              batches->blocks[batches->blocks_decoded],
                                                              wanted - batches->blocks_decoded, &consumed, &count);
        if (status != JPEGHUFF_OK) return ended(status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : IRREGULAR_DATA);
        batches->position += consumed;
        batches->blocks_decoded += count;
        if (batches->blocks_decoded == wanted) return ended(TAKEN);
        if (batches->tape.is_closed) return ended(IRREGULAR_DATA);
        if (!pull_more(cinfo, batches)) return suspended;
        read_ahead(cinfo, batches);
    }
}

/* The program sees whole rows. If its source has no more to give, it must get just those that libjpeg would finish. */
static enum outcome check_row_end(j_decompress_ptr cinfo, struct batches *batches) {
    while (!can_fill_bit_buffer(cinfo, batches)) {
        if (!pull_more(cinfo, batches)) return PAUSE_AT_ROW_END;
    }
    return batches->tape.has_failed ? NO_MEMORY : TAKEN;
}

/* Leaves the source as libjpeg does when it has run into the marker after the scan. */
static enum outcome end_scan(j_decompress_ptr cinfo, struct batches *batches) {
    int marker = batches->tape.survey.final_marker;
    if (!marker || bytes_ahead(batches) != MARKER_BYTES) return IRREGULAR_DATA;
    take_final_marker(cinfo, &batches->tape);
    cinfo->unread_marker = marker;
    /* A program that transcodes keeps this object while it writes. */
    free_batches(batches);
    return TAKEN;
}

static bool begin(j_decompress_ptr cinfo, struct batches *batches) {
    batches->has_begun = true;
    open_tape(cinfo, &batches->tape, false);
    if (jpeghuff_decoder_new(&batches->decoder) != JPEGHUFF_OK) return false;
    /* In an interleaved scan, keeping less only saves time if it goes for all components. */
    bool needs_ac = false;
    for (int c = 0; c < cinfo->num_components; c++) needs_ac |= need_of(&cinfo->comp_info[c]) == JPEGHUFF_KEEP_ALL;
    for (int c = 0; c < cinfo->num_components && !needs_ac; c++) {
        jpeghuff_decoder_set_keep(batches->decoder, (uint32_t)c, JPEGHUFF_KEEP_DC);
    }
    return begin_decoding_scan(&batches->decoder, SCAN_FIELDS(cinfo)) == JPEGHUFF_OK;
}

struct attempt decode_batch(j_decompress_ptr cinfo, struct batches *batches) {
    if (!batches->has_begun && !begin(cinfo, batches)) return ended(ODD_LAYOUT);
    read_ahead(cinfo, batches);
    if (batches->tape.has_failed || batches->tape.taken > tape_limit(cinfo)) return ended(NO_MEMORY);
    /* The last buffer is still the program's, which could have taken it away. */
    if (cinfo->src->bytes_in_buffer < batches->tape.end - batches->tape.taken) return ended(IRREGULAR_DATA);

    struct attempt attempt = batches->is_past_restart ? ended(TAKEN) : check_restart(cinfo, batches);
    if (attempt.is_suspended || attempt.outcome != TAKEN) return attempt;
    batches->is_past_restart = true;

    size_t mcus = mcus_in_batch(cinfo, batches->mcus_done), blocks = mcus * (size_t)cinfo->blocks_in_MCU;
    attempt = decode_blocks(cinfo, batches, blocks);
    if (attempt.is_suspended || attempt.outcome != TAKEN) return attempt;

    size_t mcus_done = batches->mcus_done + mcus;
    enum outcome outcome = mcus_done % cinfo->MCUs_per_row == 0 ? check_row_end(cinfo, batches) : TAKEN;
    if (outcome == TAKEN && mcus_done == (size_t)cinfo->MCUs_per_row * cinfo->MCU_rows_in_scan) {
        outcome = end_scan(cinfo, batches);
    }
    if (outcome != TAKEN) return ended(outcome);

    batches->mcus_done = mcus_done;
    batches->blocks_decoded = 0;
    batches->is_past_restart = false;
    batches->next = batches->blocks;
    batches->end = batches->blocks + blocks;
    return attempt;
}

void free_batches(struct batches *batches) {
    free_tape(&batches->tape);
    jpeghuff_decoder_free(batches->decoder);
    batches->decoder = NULL;
    batches->position = 0;
}
