/* libjpeg goes through the file as ever: it reads every segment, sets every field and calls the progress monitor after
 * each row of each scan. But in each row of the first scan, jpeghuff decodes that row of all scans. At the end of each
 * scan, the source is moved over its coded bytes.
 *
 * So jpeghuff finds any damage no later than libjpeg would, and before the source has moved. libjpeg then decodes the
 * rows of the first scan that it has missed, which are sound, and goes on by itself. */
#include "many_scans.h"

#include <stdlib.h>
#include <string.h>

#include "../../base/budget.h"
#include "../../base/contexts.h"
#include "picture.h"
#include "whole_file.h"

/* Some programs count the scans in their progress monitor, to stop a file that is made to waste time. jpeghuff works
 * before the monitor sees them, so it takes no more than real files have. */
enum { MAX_SCANS = 64 };

struct many_scans {
    struct object *object;
    struct buffer file;
    jpeghuff_decoder *decoder;
    size_t scan_count;
    struct picture picture;
    struct jpeg_d_coef_controller theirs;

    jpeghuff_scan_info scans[MAX_SCANS];
    struct transform transform;
};

static enum outcome outcome_of(jpeghuff_status status) {
    return status == JPEGHUFF_OK ? TAKEN : status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : IRREGULAR_DATA;
}

/* Whether the scans send the last bit of every coefficient. If not, libjpeg smooths blocks from their neighbours. */
static bool is_complete(j_decompress_ptr cinfo, const struct many_scans *image) {
    int finished = 0;
    for (size_t i = 0; i < image->scan_count; i++) {
        const jpeghuff_scan_header *scan = &image->scans[i].header;
        if (scan->al == 0) finished += (int)scan->component_count * (scan->se - scan->ss + 1);
    }
    return finished == cinfo->num_components * DCTSIZE2;
}

static jpeghuff_status open_file(struct many_scans *image) {
    jpeghuff_frame frame;
    jpeghuff_decoder *decoder = image->decoder = borrow_decoder();
    if (!decoder) return JPEGHUFF_ERROR_MEMORY;
    jpeghuff_decoder_set_option(decoder, JPEGHUFF_DECODER_STRICT, 1);
    jpeghuff_decoder_set_option(decoder, JPEGHUFF_DECODER_MAX_SCANS, MAX_SCANS);
    jpeghuff_decoder_set_option(decoder, JPEGHUFF_DECODER_MAX_PIXELS, UINT64_MAX);
    for (uint32_t c = 0; c < MAX_COMPS_IN_SCAN; c++) jpeghuff_decoder_set_keep(decoder, c, JPEGHUFF_KEEP_ALL);
    jpeghuff_status status = jpeghuff_decoder_open(decoder, image->file.bytes, image->file.size, &frame);
    if (status != JPEGHUFF_OK) return status;
    return jpeghuff_decoder_scans(decoder, image->scans, MAX_SCANS, &image->scan_count);
}

static void close_file(struct many_scans *image) {
    return_decoder(&image->decoder);
    free(image->file.bytes);
    image->file = (struct buffer){0};
}

/* jpeg_read_coefficients also sets buffered_image, and only differs in the state that it has reached by now. */
static enum outcome begin(j_decompress_ptr cinfo, struct many_scans *image) {
    if (cinfo->buffered_image && cinfo->global_state != DSTATE_RDCOEFS) return SHOWN_BY_SCANS;
    /* jpeghuff tells of stray bytes before a restart marker only after the last row. A monitor would see the delay. */
    if (cinfo->progress && cinfo->restart_interval) return MONITORED;
    if (!has_own_arrays((j_common_ptr)cinfo, image->object)) return OTHER_MEMORY_MANAGER;
    for (int c = 0; c < cinfo->num_components && cinfo->buffered_image; c++) {
        if (!cinfo->progressive_mode && need_of(&cinfo->comp_info[c]) != JPEGHUFF_KEEP_ALL) return ODD_LAYOUT;
    }
    enum outcome outcome = copy_whole_file(cinfo, image->object, &image->file);
    if (outcome == TAKEN) outcome = outcome_of(open_file(image));
    if (outcome != TAKEN || cinfo->buffered_image) return outcome;
    if (!is_complete(cinfo, image)) return SCANS_STOP_EARLY;
    return begin_picture(cinfo, image->decoder, &image->picture) ? TAKEN : NO_MEMORY;
}

/* Returns false if the rows are not in one run of memory, which happens where an array passes a gigabyte. */
static bool find_in_array(j_decompress_ptr cinfo, const struct many_scans *image, int c, JDIMENSION imcu_row,
                          jpeghuff_plane *plane) {
    jvirt_barray_ptr *arrays = *FIELD_AT(jvirt_barray_ptr *, cinfo->coef, image->object->library.layout->coef_arrays);
    JDIMENSION height = (JDIMENSION)cinfo->comp_info[c].v_samp_factor;
    size_t width = padded_width(&cinfo->comp_info[c]);
    JBLOCKARRAY rows = cinfo->mem->access_virt_barray((j_common_ptr)cinfo, arrays[c], imcu_row * height, height, TRUE);
    *plane = (jpeghuff_plane){rows[0][0], width, height, width};
    return rows[height - 1] == rows[0] + (height - 1) * width;
}

static jpeghuff_status decode_into_arrays(j_decompress_ptr cinfo, struct many_scans *image) {
    jpeghuff_plane planes[MAX_COMPS_IN_SCAN] = {0};
    for (int c = 0; c < cinfo->num_components; c++) {
        if (!find_in_array(cinfo, image, c, cinfo->input_iMCU_row, &planes[c])) return JPEGHUFF_ERROR_MEMORY;
    }
    size_t rows = mcu_rows_in_band(cinfo->comp_info, cinfo->num_components, cinfo->input_iMCU_row);
    return jpeghuff_decoder_read_rows(image->decoder, planes, (size_t)cinfo->num_components, rows, &rows);
}

static void clear_arrays(j_decompress_ptr cinfo, const struct many_scans *image) {
    for (JDIMENSION row = 0; row <= cinfo->input_iMCU_row; row++) {
        for (int c = 0; c < cinfo->num_components; c++) {
            jpeghuff_plane plane;
            if (!find_in_array(cinfo, image, c, row, &plane)) continue;
            memset(plane.data, 0, plane.width * plane.height * sizeof(JBLOCK));
        }
    }
}

static enum outcome decode_row(j_decompress_ptr cinfo, struct many_scans *image) {
    if (lacks_stack()) return SMALL_STACK;
    enum outcome outcome = image->decoder ? TAKEN : begin(cinfo, image);
    if (outcome != TAKEN) return outcome;
    return outcome_of(cinfo->buffered_image ? decode_into_arrays(cinfo, image)
                                            : decode_picture_row(cinfo, image->decoder, &image->picture));
}

static int fall_back(j_decompress_ptr cinfo, struct many_scans *image, enum outcome reason) {
    change_outcome(image->object, reason);
    if (image->decoder && cinfo->buffered_image) clear_arrays(cinfo, image);
    close_file(image);
    free_picture(&image->picture);
    cinfo->inputctl->consume_input = cinfo->coef->consume_data = image->theirs.consume_data;

    JDIMENSION rows_missed = cinfo->input_iMCU_row;
    cinfo->input_iMCU_row = 0;
    for (JDIMENSION row = 0; row < rows_missed; row++) image->theirs.consume_data(cinfo);
    return image->theirs.consume_data(cinfo);
}

static void pass_coded_bytes(j_decompress_ptr cinfo, const struct many_scans *image) {
    size_t mcus = (size_t)cinfo->MCUs_per_row * cinfo->MCU_rows_in_scan;
    /* libjpeg's marker reader traces each restart marker. */
    for (size_t mcu = cinfo->restart_interval; mcu > 0 && mcu < mcus; mcu += cinfo->restart_interval) {
        cinfo->unread_marker = JPEG_RST0 + cinfo->marker->next_restart_num;
        cinfo->marker->read_restart_marker(cinfo);
    }
    /* There are more scans only if the file has changed since it was copied. */
    size_t index = (size_t)cinfo->input_scan_number - 1;
    size_t size = index < image->scan_count ? image->scans[index].size : 0;
    /* Only libjpeg's stdio source can have fewer bytes at hand. */
    struct jpeg_source_mgr *source = cinfo->src;
    while (size > source->bytes_in_buffer) {
        size -= source->bytes_in_buffer;
        source->fill_input_buffer(cinfo);
    }
    source->next_input_byte += size;
    source->bytes_in_buffer -= size;
}

static int consume_data(j_decompress_ptr cinfo) {
    struct many_scans *image = WORK_OF(cinfo);
    enum outcome outcome = cinfo->input_scan_number == 1 ? decode_row(cinfo, image) : TAKEN;
    if (outcome != TAKEN) return fall_back(cinfo, image, outcome);
    if (cinfo->input_iMCU_row + 1 < cinfo->total_iMCU_rows) {
        cinfo->input_iMCU_row++;
        return JPEG_ROW_COMPLETED;
    }
    close_file(image);
    pass_coded_bytes(cinfo, image);
    cinfo->input_iMCU_row++;
    cinfo->inputctl->finish_input_pass(cinfo);
    return JPEG_SCAN_COMPLETED;
}

static int decompress_data(j_decompress_ptr cinfo, JSAMPIMAGE samples) {
    struct many_scans *image = WORK_OF(cinfo);
    const struct crop *crop = FIELD_AT(struct crop, cinfo->master, image->object->library.layout->first_iMCU_col);
    /* After a skip, libjpeg may ask for a row too many. */
    for (int c = 0; c < cinfo->num_components && cinfo->output_iMCU_row < cinfo->total_iMCU_rows; c++) {
        if (!cinfo->comp_info[c].component_needed) continue;
        transform_picture_row(cinfo, &image->picture, &image->transform, c, crop->first_block[c],
                              (size_t)crop->last_block[c] + 1, samples[c]);
    }
    return ++cinfo->output_iMCU_row < cinfo->total_iMCU_rows ? JPEG_ROW_COMPLETED : JPEG_SCAN_COMPLETED;
}

static void start_output_pass(j_decompress_ptr cinfo) {
    struct many_scans *image = WORK_OF(cinfo);
    image->theirs.start_output_pass(cinfo);
    if (!image->picture.parts) return;
    start_transform(cinfo, &image->transform);
    cinfo->coef->decompress_data = decompress_data;
}

static void end_work(j_common_ptr cinfo, void *work) {
    (void)cinfo;
    struct many_scans *image = work;
    close_file(image);
    free_picture(&image->picture);
}

enum outcome take_many_scans(j_decompress_ptr cinfo, struct object *object) {
    struct many_scans *image = begin_work(object, sizeof *image, offsetof(struct many_scans, scans), end_work);
    if (!image) return NO_MEMORY;
    image->object = object;
    image->theirs = *cinfo->coef;
    cinfo->coef->consume_data = consume_data;
    cinfo->coef->start_output_pass = start_output_pass;
    return TAKEN;
}
