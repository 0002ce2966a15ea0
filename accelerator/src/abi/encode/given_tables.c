/* Takes the place of libjpeg's encode_mcu, and codes a batch of MCUs at a time.
 *
 * jpeghuff refuses a coefficient that is out of range or has no code, while libjpeg writes something or fails, as its
 * version and the CPU have it. libjpeg then takes over in the middle of the scan; see replay.h. */
#include "given_tables.h"

#include <stdlib.h>
#include <string.h>

#include "../../base/budget.h"
#include "../scan.h"
#include "arrays.h"
#include "deliver.h"
#include "replay.h"

enum { BATCH_BLOCKS = 120 };
_Static_assert(BATCH_BLOCKS >= C_MAX_BLOCKS_IN_MCU, "a batch holds an MCU");

struct given_tables {
    struct replay replay;
    void (*their_start_pass)(j_compress_ptr cinfo, boolean counts);
    jpeghuff_encoder *encoder;
    bool has_fallen_back;
    /* libjpeg transforms each MCU into the blocks that its pointers lead to, so these can lead into the batch. */
    bool lends_blocks;
    /* The destination suspended after an MCU was coded, and libjpeg will offer that MCU again. */
    bool repeats_mcu;

    size_t mcus_done, mcus_left, mcus_per_batch, mcus_in_batch;
    /* All of the scan so far, of which bytes `delivered` to `deliverable` wait for the destination. */
    struct buffer coded;
    size_t delivered, deliverable, room;

    /* The two batches take turns.
     * The last bits of the earlier one may not have left jpeghuff, so a replay needs its blocks. */
    int turn;
    _Alignas(BLOCK_ALIGNMENT) JBLOCK batches[2][BATCH_BLOCKS];
};

static JBLOCKROW next_blocks(j_compress_ptr cinfo, struct given_tables *scan) {
    return scan->batches[scan->turn] + scan->mcus_in_batch * (size_t)cinfo->blocks_in_MCU;
}

static enum outcome code_batch(j_compress_ptr cinfo, struct given_tables *scan) {
    const uint8_t *bytes;
    size_t size, count = scan->mcus_in_batch * (size_t)cinfo->blocks_in_MCU;
    jpeghuff_status status =
        jpeghuff_encoder_write_blocks(scan->encoder, scan->batches[scan->turn][0], count, &bytes, &size);
    if (status != JPEGHUFF_OK) return status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : UNENCODABLE;
    if (scan->coded.size + size > scan->room || !buffer_append(&scan->coded, bytes, size)) return NO_MEMORY;
    if (scan->mcus_left > 0) {
        scan->deliverable = scan->coded.size - MIN(scan->coded.size, (size_t)LIBJPEG_LAG);
        return TAKEN;
    }
    status = jpeghuff_encoder_end_scan(scan->encoder, &bytes, &size);
    if (status != JPEGHUFF_OK || !buffer_append(&scan->coded, bytes, size)) return NO_MEMORY;
    scan->deliverable = scan->coded.size;
    return TAKEN;
}

static void fall_back(j_compress_ptr cinfo, struct given_tables *scan, enum outcome reason) {
    change_outcome(OBJECT_OF(cinfo), reason);
    scan->has_fallen_back = true;
    scan->replay.to_drop = scan->delivered;
    size_t earlier = MIN(scan->mcus_done, scan->mcus_per_batch);
    replay_bytes(cinfo, &scan->replay, &scan->coded, scan->mcus_done - earlier);
    replay_blocks(cinfo, &scan->replay, scan->batches[!scan->turn], earlier);
    replay_blocks(cinfo, &scan->replay, scan->batches[scan->turn], scan->mcus_in_batch);

    free(scan->coded.bytes);
    scan->coded = scan->replay.output;
    scan->replay.output = (struct buffer){0};
    scan->delivered = 0;
    scan->deliverable = scan->coded.size;
}

static void add_mcu(j_compress_ptr cinfo, struct given_tables *scan, JBLOCKROW *blocks) {
    JBLOCKROW next = next_blocks(cinfo, scan);
    for (int unit = 0; unit < cinfo->blocks_in_MCU && blocks[0] != next; unit++) {
        memcpy(next + unit, blocks[unit], sizeof(JBLOCK));
    }
    scan->mcus_left--;
    if (++scan->mcus_in_batch < scan->mcus_per_batch && scan->mcus_left > 0) return;

    enum outcome outcome = code_batch(cinfo, scan);
    if (outcome != TAKEN) fall_back(cinfo, scan, outcome);
    scan->mcus_done += scan->mcus_in_batch;
    scan->mcus_in_batch = 0;
    scan->turn = !scan->turn;
}

/* The last MCU delivers the end of the scan, since libjpeg cannot suspend later. Its own finish_pass has no bits. */
static boolean encode_mcu(j_compress_ptr cinfo, JBLOCKROW *blocks) {
    struct given_tables *scan = WORK_OF(cinfo);
    if (!scan->repeats_mcu) add_mcu(cinfo, scan, blocks);
    if (scan->delivered < scan->deliverable) {
        scan->delivered += deliver(cinfo, scan->coded.bytes + scan->delivered, scan->deliverable - scan->delivered);
        scan->repeats_mcu = scan->delivered < scan->deliverable;
        if (scan->repeats_mcu) return FALSE;
    }
    if (scan->has_fallen_back) {
        cinfo->entropy->encode_mcu = scan->replay.their_encode_mcu;
    } else if (scan->lends_blocks) {
        JBLOCKROW next = next_blocks(cinfo, scan);
        for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) blocks[unit] = next + unit;
    }
    return TRUE;
}

static void start_pass(j_compress_ptr cinfo, boolean counts) {
    struct given_tables *scan = WORK_OF(cinfo);
    scan->their_start_pass(cinfo, counts);
    if (scan->has_fallen_back) return;

    bool has_arrays = cinfo->num_scans > 1 || is_transcoding(cinfo);
    uint64_t in_use = has_arrays ? coefficient_bytes(cinfo->comp_info, cinfo->num_components) : 0;
    scan->room = room_for_bytes((j_common_ptr)cinfo, in_use);
    bool has_room = scan->room > 0 && (scan->encoder || jpeghuff_encoder_new(&scan->encoder) == JPEGHUFF_OK);
    enum outcome outcome = !has_room ? NO_MEMORY : lacks_stack() ? SMALL_STACK : TAKEN;
    if (outcome == TAKEN && (counts || begin_encoding_scan(scan->encoder, SCAN_FIELDS(cinfo)) != JPEGHUFF_OK)) {
        outcome = ODD_LAYOUT;
    }
    if (outcome != TAKEN) {
        change_outcome(OBJECT_OF(cinfo), outcome);
        scan->has_fallen_back = true;
        return;
    }
    scan->lends_blocks = !has_arrays;
    scan->mcus_left = (size_t)cinfo->MCUs_per_row * cinfo->MCU_rows_in_scan;
    scan->mcus_per_batch = (size_t)(BATCH_BLOCKS / cinfo->blocks_in_MCU);
    scan->mcus_done = scan->coded.size = scan->delivered = scan->deliverable = 0;
    scan->replay.their_encode_mcu = cinfo->entropy->encode_mcu;
    cinfo->entropy->encode_mcu = encode_mcu;
}

static void end_work(j_common_ptr cinfo, void *work) {
    (void)cinfo;
    struct given_tables *scan = work;
    free_replay(&scan->replay);
    free(scan->coded.bytes);
    jpeghuff_encoder_free(scan->encoder);
}

enum outcome take_given_tables(j_compress_ptr cinfo, struct object *object) {
    struct given_tables *scan = begin_work(object, sizeof *scan, offsetof(struct given_tables, batches), end_work);
    if (!scan) return NO_MEMORY;
    scan->their_start_pass = cinfo->entropy->start_pass;
    cinfo->entropy->start_pass = start_pass;
    return TAKEN;
}
