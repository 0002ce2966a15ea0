/* Stands in for libjpeg's decoder in a sequential image of one scan.
 *
 * If a batch fails, libjpeg decodes the tape from the start, in silence up to the MCU that is due. It so comes to the
 * trouble in just the state that it would have had. */
#include <string.h>

#include "../band.h"
#include "batches.h"
#include "playback.h"
#include "start.h"
#include "transform.h"

struct one_scan {
    struct playback playback;
    boolean (*their_decode_mcu)(j_decompress_ptr cinfo, JBLOCKROW *blocks);
    int (*their_decompress_data)(j_decompress_ptr cinfo, JSAMPIMAGE samples);
    /* After handing back: the MCUs that were given out, and that libjpeg has yet to pass. */
    size_t mcus_behind;
    struct batches batches;
};

static boolean play_mcu(j_decompress_ptr cinfo, struct one_scan *scan, JBLOCKROW *blocks) {
    for (;;) {
        enter_playback(cinfo, &scan->playback);
        boolean is_decoded = scan->their_decode_mcu(cinfo, blocks);
        if (!leave_playback(cinfo, &scan->playback)) return is_decoded;
        /* libjpeg clears its own buffer before it tries an MCU again, but not the arrays. */
        if (blocks && !cinfo->coef->coef_arrays) memset(blocks[0], 0, (size_t)cinfo->blocks_in_MCU * sizeof(JBLOCK));
    }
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

/* libjpeg will next ask for the MCU whose number is `due`. */
static void hand_back(j_decompress_ptr cinfo, struct one_scan *scan, enum outcome reason, size_t due) {
    count_handing_back((j_common_ptr)cinfo, reason);
    start_playback(cinfo, &scan->playback, &scan->batches.tape);
    scan->mcus_behind = due;
    cinfo->entropy->decode_mcu = decode_mcu_by_libjpeg;
    if (scan->their_decompress_data) cinfo->coef->decompress_data = scan->their_decompress_data;
}

static void copy_mcu(j_decompress_ptr cinfo, JBLOCKROW from, JBLOCKROW *to) {
    for (int unit = 0; unit < cinfo->blocks_in_MCU; unit++) {
        uint32_t need = need_of(cinfo->cur_comp_info[cinfo->MCU_membership[unit]]);
        if (need == JPEGHUFF_KEEP_ALL) memcpy(to[unit], from[unit], sizeof(JBLOCK));
        if (need == JPEGHUFF_KEEP_DC) to[unit][0][0] = from[unit][0];
    }
}

/* libjpeg calls this to fill its arrays, and with null for each MCU of the rows that it skips. */
static boolean decode_mcu(j_decompress_ptr cinfo, JBLOCKROW *blocks) {
    struct one_scan *scan = WORK_OF(cinfo);
    struct batches *batches = &scan->batches;
    if (batches->next == batches->end) {
        struct attempt attempt = decode_batch(cinfo, batches);
        if (attempt.is_suspended) return FALSE;
        if (attempt.outcome != TAKEN) {
            hand_back(cinfo, scan, attempt.outcome, batches->mcus_done);
            return decode_mcu_by_libjpeg(cinfo, blocks);
        }
    }
    if (blocks) copy_mcu(cinfo, batches->next, blocks);
    batches->next += cinfo->blocks_in_MCU;
    return TRUE;
}

static boolean decode_nothing(j_decompress_ptr cinfo, JBLOCKROW *blocks) {
    (void)cinfo, (void)blocks;
    return TRUE;
}

/* libjpeg's own method moves its counters on, and ends the scan. It is shown a row of one MCU that is cropped away. */
static int end_row(j_decompress_ptr cinfo, struct one_scan *scan, JSAMPIMAGE samples) {
    JDIMENSION mcus_per_row = cinfo->MCUs_per_row, crop_left = cinfo->master->first_iMCU_col;
    cinfo->MCUs_per_row = cinfo->master->first_iMCU_col = 1;
    cinfo->entropy->decode_mcu = decode_nothing;
    int result = scan->their_decompress_data(cinfo, samples);
    cinfo->entropy->decode_mcu = decode_mcu;
    cinfo->MCUs_per_row = mcus_per_row;
    cinfo->master->first_iMCU_col = crop_left;
    return result;
}

/* Makes the samples of an iMCU row. The program has seen none of them yet, so libjpeg can do the row again. */
static int decompress_data(j_decompress_ptr cinfo, JSAMPIMAGE samples) {
    struct one_scan *scan = WORK_OF(cinfo);
    struct batches *batches = &scan->batches;
    size_t rows_in_full_band = cinfo->num_components > 1 ? 1 : (size_t)cinfo->comp_info->v_samp_factor;
    size_t start = cinfo->input_iMCU_row * rows_in_full_band * cinfo->MCUs_per_row;
    size_t rows = mcu_rows_in_band(cinfo->comp_info, cinfo->num_components, cinfo->input_iMCU_row);
    while (batches->mcus_done < start + rows * cinfo->MCUs_per_row) {
        size_t first = batches->mcus_done;
        /* jpeg_skip_scanlines passes over a suspension, and leaves libjpeg's decoder behind its rows. */
        bool is_in_step = first >= start && batches->next == batches->end;
        struct attempt attempt = is_in_step ? decode_batch(cinfo, batches) : (struct attempt){false, IRREGULAR_DATA};
        if (attempt.is_suspended) return JPEG_SUSPENDED;
        if (attempt.outcome != TAKEN) {
            hand_back(cinfo, scan, attempt.outcome, MIN(start, first));
            return scan->their_decompress_data(cinfo, samples);
        }
        transform_mcus(cinfo, (struct mcu_run){batches->next, first, batches->mcus_done - first}, samples);
        batches->next = batches->end;
    }
    return end_row(cinfo, scan, samples);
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
    if (!cinfo->coef->coef_arrays) {
        scan->their_decompress_data = cinfo->coef->decompress_data;
        cinfo->coef->decompress_data = decompress_data;
    }
    return TAKEN;
}
