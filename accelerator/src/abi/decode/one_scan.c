#include "one_scan.h"

#include <string.h>

#include "../band.h"
#include "batches.h"
#include "transform.h"

/* Smaller batches would stay in the first-level cache, but lose more by their number. */
enum { BATCH_BLOCKS = 768 };
_Static_assert(BATCH_BLOCKS >= 2 * D_MAX_BLOCKS_IN_MCU, "a batch holds a pair of MCUs");

struct one_scan {
    struct batches batches;
    void (*their_start_output_pass)(j_decompress_ptr cinfo);
    void (*their_finish_input_pass)(j_decompress_ptr cinfo);
    /* An iMCU row, and how many of its MCUs are done. A suspension may interrupt it. */
    JDIMENSION imcu_row;
    size_t mcus_in_row;
    /* The MCUs of the last batch that decode_mcu has yet to give out, and the blocks of the first of them. */
    size_t mcus_ready;
    JBLOCKROW next_ready;

    struct transform transform;
    _Alignas(BLOCK_ALIGNMENT) JBLOCK blocks[BATCH_BLOCKS];
};

/* The number is even, as blocks are transformed in pairs. */
static size_t mcus_per_batch(j_decompress_ptr cinfo) {
    return (size_t)(BATCH_BLOCKS / cinfo->blocks_in_MCU) & ~(size_t)1;
}

/* libjpeg calls this to fill its arrays, and with null for each MCU of the rows that it skips. */
static boolean decode_mcu(j_decompress_ptr cinfo, JBLOCKROW *blocks) {
    struct one_scan *scan = WORK_OF(cinfo);
    if (scan->mcus_ready == 0) {
        scan->next_ready = blocks ? scan->blocks : NULL;
        struct progress progress =
            decode_batch(cinfo, &scan->batches, scan->next_ready, blocks ? mcus_per_batch(cinfo) : SIZE_MAX);
        if (progress.is_suspended) return FALSE;
        if (progress.mcus == 0) return decode_one_by_libjpeg(cinfo, &scan->batches, blocks);
        scan->mcus_ready = progress.mcus;
    }
    scan->mcus_ready--;
    for (int b = 0; b < cinfo->blocks_in_MCU && blocks; b++, scan->next_ready++) {
        uint32_t need = need_of(cinfo->cur_comp_info[cinfo->MCU_membership[b]]);
        if (need == JPEGHUFF_KEEP_ALL) memcpy(blocks[b], scan->next_ready, sizeof(JBLOCK));
        if (need == JPEGHUFF_KEEP_DC) blocks[b][0][0] = scan->next_ready[0][0];
    }
    return TRUE;
}

/* Decodes some of the next `mcus` MCUs by either library. */
static struct progress decode_mcus(j_decompress_ptr cinfo, struct batches *batches, JBLOCKROW blocks, size_t mcus) {
    struct progress progress = decode_batch(cinfo, batches, blocks, mcus);
    if (progress.mcus > 0 || progress.is_suspended) return progress;
    do {
        JBLOCKROW pointers[D_MAX_BLOCKS_IN_MCU];
        if (blocks) memset(blocks, 0, (size_t)cinfo->blocks_in_MCU * sizeof(JBLOCK));
        for (int b = 0; b < cinfo->blocks_in_MCU && blocks; b++) pointers[b] = blocks++;
        progress.is_suspended = !decode_one_by_libjpeg(cinfo, batches, blocks ? pointers : NULL);
    } while (!progress.is_suspended && ++progress.mcus < mcus && batches->stage != TAKING_OVER);
    return progress;
}

/* After a skip, libjpeg-turbo 2.1 asks for a row too many with some samplings. That has the shape of the last. */
static JDIMENSION present_row(j_decompress_ptr cinfo) {
    return MIN(cinfo->input_iMCU_row, cinfo->total_iMCU_rows - 1);
}

/* MCUs that follow each other in a row of the scan. */
struct mcu_run {
    size_t row, column, count;
    /* The column at which the output starts. */
    size_t crop_left;
};

/* Transforms a component's blocks that lie in one row. Those that only pad the picture are left out. */
static void transform_block_row(j_decompress_ptr cinfo, const struct one_scan *scan, jpeg_component_info *component,
                                struct mcu_run run, JBLOCKROW first, JSAMPARRAY rows) {
    size_t width = (size_t)component->MCU_width, per_mcu = (size_t)cinfo->blocks_in_MCU;
    size_t count = MIN(run.count * width, component->width_in_blocks - run.column * width);
    size_t column = (run.column - run.crop_left) * width;
    if (width <= 2) {
        struct block_pairs blocks = {first, width == 2 ? 1 : per_mcu, width == 2 ? per_mcu : 2 * per_mcu};
        transform_row(cinfo, &scan->transform, component, blocks, count, rows, column);
        return;
    }
    for (size_t done = 0; done < count; done += width, first += per_mcu) {
        struct block_pairs blocks = {first, 1, 2};
        transform_row(cinfo, &scan->transform, component, blocks, MIN(width, count - done), rows, column + done);
    }
}

static void transform_mcus(j_decompress_ptr cinfo, struct one_scan *scan, struct mcu_run run, JSAMPIMAGE samples) {
    JBLOCKROW first = scan->blocks;
    for (int c = 0; c < cinfo->comps_in_scan; c++) {
        jpeg_component_info *component = cinfo->cur_comp_info[c];
        size_t rows_in_picture = component->component_needed ? block_rows_in_band(component, present_row(cinfo)) : 0;
        for (size_t y = run.row; y < run.row + (size_t)component->MCU_height; y++, first += component->MCU_width) {
            if (y >= rows_in_picture) continue;
            JSAMPARRAY rows = samples[component->component_index] + y * (size_t)SCALED_BLOCK_SIZE(component);
            transform_block_row(cinfo, scan, component, run, first, rows);
        }
    }
}

/* Makes the samples of an iMCU row. No blocks are made of the MCUs that are cropped away. */
static int decompress_data(j_decompress_ptr cinfo, JSAMPIMAGE samples) {
    struct object *object = OBJECT_OF(cinfo);
    struct one_scan *scan = object->work;
    const struct crop *crop = FIELD_AT(struct crop, cinfo->master, object->library.layout->first_iMCU_col);
    size_t width = cinfo->MCUs_per_row, crop_right = MIN((size_t)crop->last_mcu + 1, width);
    size_t rows = mcu_rows_in_band(cinfo->comp_info, cinfo->num_components, present_row(cinfo));
    if (scan->imcu_row != cinfo->input_iMCU_row) scan->imcu_row = cinfo->input_iMCU_row, scan->mcus_in_row = 0;

    while (scan->mcus_in_row < rows * width) {
        struct mcu_run run = {scan->mcus_in_row / width, scan->mcus_in_row % width, 0, crop->first_mcu};
        bool is_shown = run.column >= run.crop_left && run.column < crop_right;
        size_t wanted = is_shown ? MIN(crop_right - run.column, mcus_per_batch(cinfo))
                                 : (run.column < run.crop_left ? run.crop_left : width) - run.column;
        struct progress progress = decode_mcus(cinfo, &scan->batches, is_shown ? scan->blocks : NULL, wanted);
        scan->mcus_in_row += run.count = progress.mcus;
        if (is_shown) transform_mcus(cinfo, scan, run, samples);
        if (progress.is_suspended) return JPEG_SUSPENDED;
    }
    cinfo->output_iMCU_row++;
    if (++cinfo->input_iMCU_row < cinfo->total_iMCU_rows) return JPEG_ROW_COMPLETED;
    cinfo->inputctl->finish_input_pass(cinfo);
    return JPEG_SCAN_COMPLETED;
}

static void start_output_pass(j_decompress_ptr cinfo) {
    struct one_scan *scan = WORK_OF(cinfo);
    scan->their_start_output_pass(cinfo);
    start_transform(cinfo, &scan->transform);
}

/* A skip to the last row ends the scan wherever it stands, and the source stays there. */
static void finish_input_pass(j_decompress_ptr cinfo) {
    struct one_scan *scan = WORK_OF(cinfo);
    catch_up(cinfo, &scan->batches.replay);
    scan->their_finish_input_pass(cinfo);
}

static void end_work(j_common_ptr cinfo, void *work) {
    struct one_scan *scan = work;
    /* This module outlives the image. */
    ((j_decompress_ptr)cinfo)->inputctl->finish_input_pass = scan->their_finish_input_pass;
    close_batches(&scan->batches);
}

enum outcome take_one_scan(j_decompress_ptr cinfo, struct object *object) {
    struct one_scan *scan = begin_work(object, sizeof *scan, offsetof(struct one_scan, transform), end_work);
    if (!scan) return NO_MEMORY;
    open_batches(cinfo, &scan->batches, object);
    cinfo->entropy->decode_mcu = decode_mcu;
    scan->their_finish_input_pass = cinfo->inputctl->finish_input_pass;
    cinfo->inputctl->finish_input_pass = finish_input_pass;
    if (!cinfo->buffered_image) {
        scan->their_start_output_pass = cinfo->coef->start_output_pass;
        cinfo->coef->start_output_pass = start_output_pass;
        cinfo->coef->decompress_data = decompress_data;
    }
    /* That holds until jpeghuff has decoded a batch. */
    return SMALL_BUFFERS;
}
