/* Stands in for libjpeg's decode_mcu in a sequential image of one scan.
 *
 * If a batch fails, libjpeg decodes the tape from the start, in silence up to the MCU that is due. It so comes to the
 * trouble in just the state that it would have had. */
#include <string.h>

#include "batches.h"
#include "playback.h"
#include "start.h"

struct one_scan {
    struct playback playback;
    boolean (*their_decode_mcu)(j_decompress_ptr cinfo, JBLOCKROW *blocks);
    /* After handing back: the MCUs that were given out, and that libjpeg has yet to pass. */
    size_t mcus_behind;
    /* While blocks are lent: libjpeg's array of pointers to the blocks of an MCU, and what it pointed to. */
    JBLOCKROW *their_pointers, their_blocks;
    struct batches batches;
};

static boolean play_mcu(j_decompress_ptr cinfo, struct one_scan *scan, JBLOCKROW *blocks) {
    boolean is_decoded;
    do {
        /* As libjpeg does before each attempt, but to blocks that may have been lent at that time. */
        if (blocks && !cinfo->coef->coef_arrays) memset(blocks[0], 0, (size_t)cinfo->blocks_in_MCU * sizeof(JBLOCK));
        enter_playback(cinfo, &scan->playback);
        is_decoded = scan->their_decode_mcu(cinfo, blocks);
    } while (leave_playback(cinfo, &scan->playback));
    return is_decoded;
}

static boolean decode_mcu_by_libjpeg(j_decompress_ptr cinfo, JBLOCKROW *blocks) {
    struct one_scan *scan = WORK_OF(cinfo);
    scan->playback.relay.is_silent = true;
    while (scan->mcus_behind > 0 && play_mcu(cinfo, scan, NULL)) scan->mcus_behind--;
    scan->playback.relay.is_silent = false;
    if (scan->mcus_behind > 0) return FALSE;
    if (!scan->playback.is_playing) cinfo->entropy->decode_mcu = scan->their_decode_mcu;
    return play_mcu(cinfo, scan, blocks);
}

/* libjpeg clears the blocks that its pointers lead to before each MCU, so they must not lead into a new batch. */
static void restore_pointers(j_decompress_ptr cinfo, struct one_scan *scan) {
    if (!scan->their_pointers) return;
    for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) scan->their_pointers[unit] = scan->their_blocks + unit;
    scan->their_pointers = NULL;
}

/* Where libjpeg transforms each MCU at once, it reads the blocks through its pointers, and so needs no copy. */
static void lend_mcu(j_decompress_ptr cinfo, struct one_scan *scan, JBLOCKROW *blocks) {
    if (!scan->their_pointers) {
        scan->their_pointers = blocks;
        scan->their_blocks = blocks[0];
    }
    for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) blocks[unit] = scan->batches.next + unit;
}

static void copy_mcu(j_decompress_ptr cinfo, const struct one_scan *scan, JBLOCKROW *blocks) {
    for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) {
        uint32_t need = need_of(cinfo->cur_comp_info[cinfo->MCU_membership[unit]]);
        if (need == JPEGHUFF_KEEP_ALL) memcpy(blocks[unit], scan->batches.next[unit], sizeof(JBLOCK));
        else if (need == JPEGHUFF_KEEP_DC) blocks[unit][0][0] = scan->batches.next[unit][0];
    }
}

/* `blocks` is null for an MCU that is skipped. */
static boolean decode_mcu(j_decompress_ptr cinfo, JBLOCKROW *blocks) {
    struct one_scan *scan = WORK_OF(cinfo);
    if (scan->batches.next == scan->batches.end) {
        restore_pointers(cinfo, scan);
        struct attempt attempt = decode_batch(cinfo, &scan->batches);
        if (attempt.is_suspended) return FALSE;
        if (attempt.outcome != TAKEN) {
            count_handing_back((j_common_ptr)cinfo, attempt.outcome);
            start_playback(cinfo, &scan->playback, &scan->batches.tape);
            scan->mcus_behind = scan->batches.mcus_done;
            cinfo->entropy->decode_mcu = decode_mcu_by_libjpeg;
            return decode_mcu_by_libjpeg(cinfo, blocks);
        }
    }
    if (blocks && cinfo->coef->coef_arrays) copy_mcu(cinfo, scan, blocks);
    else if (blocks) lend_mcu(cinfo, scan, blocks);
    scan->batches.next += cinfo->blocks_in_MCU;
    return TRUE;
}

static void end_work(j_common_ptr cinfo, void *work) {
    struct one_scan *scan = work;
    end_playback((j_decompress_ptr)cinfo, &scan->playback);
    free_batches(&scan->batches);
}

enum outcome take_one_scan(j_decompress_ptr cinfo) {
    struct one_scan *scan = begin_work((j_common_ptr)cinfo, sizeof *scan, end_work);
    if (!scan) return NO_MEMORY;
    scan->their_decode_mcu = cinfo->entropy->decode_mcu;
    cinfo->entropy->decode_mcu = decode_mcu;
    return TAKEN;
}
