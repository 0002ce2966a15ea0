/* Stands in for libjpeg's consume_data in an image of several scans, progressive or sequential.
 *
 * The first call records the image up to EOI, and jpeghuff decodes it all. If it is sound, libjpeg then goes through
 * the file as ever, but the coded bytes of each scan are jumped over. So libjpeg reads every segment, sets every field
 * and calls the progress monitor itself. If it is not sound, libjpeg has done nothing yet, and decodes the tape. */
#include "../registry.h"
#include "header.h"
#include "picture.h"
#include "playback.h"
#include "start.h"

/* Some programs count the scans in their progress monitor, to stop a file that is made to waste time. jpeghuff works
 * before the monitor sees them, so it takes no more than real files have. */
enum { MOST_SCANS = 64 };

struct many_scans {
    struct playback playback;
    struct tape tape;
    enum { UNTOUCHED, RECORDING, DECODED, HANDED_BACK } stage;
    jpeghuff_decoder *decoder;
    jpeghuff_scan_info scans[MOST_SCANS];
    size_t scan_count;
    struct picture picture;
    int (*their_consume_data)(j_decompress_ptr cinfo);
    JBLOCKARRAY (*their_access)(j_common_ptr, jvirt_barray_ptr, JDIMENSION, JDIMENSION, boolean);
};

static JBLOCKARRAY access_virt_barray(j_common_ptr common, jvirt_barray_ptr array, JDIMENSION first_row,
                                      JDIMENSION row_count, boolean writable) {
    j_decompress_ptr cinfo = (j_decompress_ptr)common;
    struct many_scans *image = WORK_OF(cinfo);
    for (int c = 0; c < cinfo->num_components; c++) {
        if (array != cinfo->coef->coef_arrays[c]) continue;
        return picture_rows(cinfo, &image->picture, c, first_row / (JDIMENSION)cinfo->comp_info[c].v_samp_factor);
    }
    return image->their_access(common, array, first_row, row_count, writable);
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
    jpeghuff_status status = jpeghuff_decoder_new(&image->decoder);
    if (status != JPEGHUFF_OK) return status;
    jpeghuff_decoder_set_option(image->decoder, JPEGHUFF_DECODER_STRICT, 1);
    jpeghuff_decoder_set_option(image->decoder, JPEGHUFF_DECODER_MAX_SCANS, MOST_SCANS);
    jpeghuff_decoder_set_option(image->decoder, JPEGHUFF_DECODER_MAX_PIXELS, UINT64_MAX);
    status = jpeghuff_decoder_open(image->decoder, image->tape.record.bytes, image->tape.end, &frame);
    if (status != JPEGHUFF_OK) return status;
    return jpeghuff_decoder_scans(image->decoder, image->scans, MOST_SCANS, &image->scan_count);
}

static enum outcome decode_file(j_decompress_ptr cinfo, struct many_scans *image) {
    if (image->tape.has_failed || !image->tape.is_closed) return NO_MEMORY;
    if (image->tape.survey.final_marker != JPEG_EOI) return IRREGULAR_DATA;
    jpeghuff_status status = open_file(image);
    if (status == JPEGHUFF_OK && cinfo->buffered_image) {
        status = decode_into_arrays(cinfo, image->decoder);
    } else if (status == JPEGHUFF_OK) {
        if (!is_complete(cinfo, image)) return SCANS_STOP_EARLY;
        status = decode_picture(cinfo, image->decoder, &image->picture);
    }
    return status == JPEGHUFF_OK ? TAKEN : status == JPEGHUFF_ERROR_MEMORY ? NO_MEMORY : IRREGULAR_DATA;
}

static void hand_back(j_decompress_ptr cinfo, struct many_scans *image, enum outcome reason) {
    count_handing_back((j_common_ptr)cinfo, reason);
    free_picture(&image->picture);
    start_playback(cinfo, &image->playback, &image->tape);
    image->stage = HANDED_BACK;
}

/* jpeg_read_coefficients also sets buffered_image, and only differs in the state that it has reached by now. */
static enum outcome check_purpose(j_decompress_ptr cinfo) {
    if (!cinfo->buffered_image) return TAKEN;
    if (cinfo->global_state != DSTATE_RDCOEFS) return SHOWN_BY_SCANS;
    for (int c = 0; c < cinfo->num_components; c++) {
        if (!cinfo->progressive_mode && need_of(&cinfo->comp_info[c]) != JPEGHUFF_KEEP_ALL) return ODD_LAYOUT;
    }
    return TAKEN;
}

static void begin_recording(j_decompress_ptr cinfo, struct many_scans *image) {
    enum outcome outcome = check_purpose(cinfo);
    if (outcome == TAKEN && !write_header(cinfo, &image->tape.record)) outcome = NO_MEMORY;
    if (outcome != TAKEN) {
        hand_back(cinfo, image, outcome);
        return;
    }
    open_tape(cinfo, &image->tape, true);
    image->stage = RECORDING;
}

/* Returns false if the source suspends. */
static bool record_and_decode(j_decompress_ptr cinfo, struct many_scans *image) {
    for (size_t limit = tape_limit(cinfo); !image->tape.is_closed && image->tape.end <= limit;) {
        if (!pull(cinfo, &image->tape)) return false;
    }
    enum outcome outcome = decode_file(cinfo, image);
    jpeghuff_decoder_free(image->decoder);
    image->decoder = NULL;
    if (outcome != TAKEN) {
        hand_back(cinfo, image, outcome);
        return true;
    }
    take_final_marker(cinfo, &image->tape);
    start_whole_playback(cinfo, &image->playback, &image->tape);
    if (!cinfo->buffered_image) {
        image->their_access = cinfo->mem->access_virt_barray;
        cinfo->mem->access_virt_barray = access_virt_barray;
    }
    image->stage = DECODED;
    return true;
}

static int pass_row(j_decompress_ptr cinfo, struct many_scans *image) {
    if (++cinfo->input_iMCU_row < cinfo->total_iMCU_rows) return JPEG_ROW_COMPLETED;
    const jpeghuff_scan_info *scan = &image->scans[cinfo->input_scan_number - 1];
    seek_playback(&image->playback, scan->offset + scan->size);
    cinfo->inputctl->finish_input_pass(cinfo);
    return JPEG_SCAN_COMPLETED;
}

static int consume_data(j_decompress_ptr cinfo) {
    struct many_scans *image = WORK_OF(cinfo);
    if (image->stage == UNTOUCHED) begin_recording(cinfo, image);
    if (image->stage == RECORDING && !record_and_decode(cinfo, image)) return JPEG_SUSPENDED;
    if (image->stage == DECODED) return pass_row(cinfo, image);
    int result;
    do {
        enter_playback(cinfo, &image->playback);
        result = image->their_consume_data(cinfo);
    } while (leave_playback(cinfo, &image->playback));
    return result;
}

static void end_work(j_common_ptr cinfo, void *work) {
    struct many_scans *image = work;
    if (image->their_access) cinfo->mem->access_virt_barray = image->their_access;
    end_playback((j_decompress_ptr)cinfo, &image->playback);
    free_picture(&image->picture);
    free_tape(&image->tape);
    jpeghuff_decoder_free(image->decoder);
}

enum outcome take_many_scans(j_decompress_ptr cinfo) {
    struct many_scans *image = begin_work((j_common_ptr)cinfo, sizeof *image, end_work);
    if (!image) return NO_MEMORY;
    image->their_consume_data = cinfo->coef->consume_data;
    cinfo->coef->consume_data = consume_data;
    return TAKEN;
}
