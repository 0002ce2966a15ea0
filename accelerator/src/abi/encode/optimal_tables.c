/* libjpeg makes two passes for each scan, one to count and one to write. It still goes through them all and writes the
 * segments, but visits no block. jpeghuff writes the whole file after the first pass. The end of each counting pass
 * then stores that scan's tables, and the end of each writing pass delivers its bytes. A progress monitor would wait
 * for all that work at once, so an image that has one is left to libjpeg.
 *
 * jpeghuff gets the blocks in one of two ways. From libjpeg's arrays, it can still fall back on libjpeg. Row by row
 * through a band it spares the time and memory of those arrays, but must be sure to succeed. */
#include "optimal_tables.h"

#include "../../base/budget.h"
#include "arrays.h"
#include "frame.h"

typedef void pass_method(j_compress_ptr cinfo);

struct optimal_tables {
    struct object *object;
    enum { FIRST_PASS, WRITTEN, FALLEN_BACK } stage;
    jpeghuff_encoder *encoder;
    jpeghuff_frame frame;
    struct written_file file;
    bool is_counting;

    bool uses_band;
    struct band band;
    JDIMENSION rows_done;
    /* The arrays that libjpeg has asked for in a call of compress_data. */
    jvirt_barray_ptr arrays[MAX_COMPS_IN_SCAN];
    int array_count;

    void (*their_start_pass)(j_compress_ptr cinfo, boolean counts);
    pass_method *their_finish_pass;
    struct jpeg_c_coef_controller their_coef;
};

static pass_method **finish_pass_of(j_compress_ptr cinfo, const struct optimal_tables *image) {
    return FIELD_AT(pass_method *, cinfo->entropy, image->object->library.layout->finish_pass);
}

/* libjpeg first asks for each component's array in turn. Whatever it asks for after that, it does not use. */
static JBLOCKARRAY lend_band(j_common_ptr cinfo, jvirt_barray_ptr array, JDIMENSION first_row, JDIMENSION row_count,
                             boolean writable) {
    (void)first_row, (void)row_count, (void)writable;
    struct optimal_tables *image = WORK_OF((j_compress_ptr)cinfo);
    if (image->array_count == ((j_compress_ptr)cinfo)->num_components) return image->band.rows[0];
    image->arrays[image->array_count] = array;
    return image->band.rows[image->array_count++];
}

/* Runs libjpeg's compress_data on a copy of the object whose rows have no MCUs. It then transforms the samples, if any,
 * and codes nothing. */
static void compress_without_coding(j_compress_ptr cinfo, struct optimal_tables *image, JSAMPIMAGE samples,
                                    bool lends) {
    struct jpeg_memory_mgr lender = {.access_virt_barray = lend_band};
    struct jpeg_compress_struct copy = *cinfo;
    copy.mem = lends ? &lender : (struct jpeg_memory_mgr *)image->object->by_manager.module;
    copy.MCUs_per_row = 0;
    image->array_count = 0;
    image->their_coef.compress_data(&copy, samples);
}

/* Starts a pass of libjpeg's own over its arrays. */
static void rewind_arrays(j_compress_ptr cinfo, struct optimal_tables *image) {
    cinfo->coef->compress_data = image->their_coef.compress_data;
    image->their_coef.start_pass(cinfo, JBUF_CRANK_DEST);
    image->their_coef.compress_data = cinfo->coef->compress_data;
}

/* The arrays are private to libjpeg, but it asks for them all at the start of a scan of all components. */
static void find_arrays(j_compress_ptr cinfo, struct optimal_tables *image) {
    struct jpeg_compress_struct pretended = *cinfo;
    pretended.comps_in_scan = cinfo->num_components;
    for (int c = 0; c < cinfo->num_components; c++) pretended.cur_comp_info[c] = &cinfo->comp_info[c];
    rewind_arrays(&pretended, image);
    compress_without_coding(&pretended, image, NULL, true);
}

static void fall_back(j_compress_ptr cinfo, struct optimal_tables *image, enum outcome reason) {
    change_outcome(image->object, reason);
    image->stage = FALLEN_BACK;
    jpeghuff_encoder_free(image->encoder);
    image->encoder = NULL;
    cinfo->entropy->start_pass = image->their_start_pass;
    *finish_pass_of(cinfo, image) = image->their_finish_pass;
    cinfo->coef->start_pass = image->their_coef.start_pass;
}

/* Returns TAKEN if there is none. The program may change any of these while it writes rows. */
static enum outcome obstacle(j_compress_ptr cinfo, const struct optimal_tables *image) {
    if (cinfo->progress) return MONITORED;
    if (!has_own_arrays((j_common_ptr)cinfo, image->object)) return OTHER_MEMORY_MANAGER;
    return lacks_stack() ? SMALL_STACK : TAKEN;
}

static void end_first_pass(j_compress_ptr cinfo, struct optimal_tables *image) {
    if (image->uses_band) {
        size_t size;
        if (jpeghuff_encoder_end_file(image->encoder, &image->file.next, &size) != JPEGHUFF_OK) {
            ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
        }
        image->file.end = image->file.next + size;
        image->stage = WRITTEN;
        return;
    }
    enum outcome outcome = obstacle(cinfo, image);
    if (outcome == TAKEN) {
        find_arrays(cinfo, image);
        outcome = encode_arrays(cinfo, image->arrays, image->encoder, &image->frame, &image->band, &image->file);
    }
    if (outcome == TAKEN) {
        image->stage = WRITTEN;
        return;
    }
    fall_back(cinfo, image, outcome);
    rewind_arrays(cinfo, image);
    for (JDIMENSION row = 0; row < cinfo->total_iMCU_rows; row++) cinfo->coef->compress_data(cinfo, NULL);
}

static void finish_pass(j_compress_ptr cinfo) {
    struct optimal_tables *image = WORK_OF(cinfo);
    if (image->stage == FIRST_PASS) end_first_pass(cinfo, image);
    if (image->stage == FALLEN_BACK) image->their_finish_pass(cinfo);
    else if (image->is_counting) store_tables(cinfo, &image->file);
    else deliver_scan(cinfo, &image->file);
}

/* `samples` is null in every pass but that of jpeg_write_scanlines and jpeg_write_raw_data. */
static boolean compress_data(j_compress_ptr cinfo, JSAMPIMAGE samples) {
    if (!samples) return TRUE;
    struct optimal_tables *image = WORK_OF(cinfo);
    compress_without_coding(cinfo, image, samples, image->uses_band);
    if (!image->uses_band) return TRUE;

    const uint8_t *bytes;
    size_t size, rows = mcu_rows_in_band(cinfo->comp_info, cinfo->num_components, image->rows_done++);
    jpeghuff_status status = jpeghuff_encoder_write_rows(image->encoder, image->band.planes,
                                                         (size_t)cinfo->num_components, rows, &bytes, &size);
    if (status != JPEGHUFF_OK) ERREXIT1(cinfo, JERR_OUT_OF_MEMORY, 0);
    return TRUE;
}

static void start_coef_pass(j_compress_ptr cinfo, int mode) {
    struct optimal_tables *image = WORK_OF(cinfo);
    cinfo->coef->compress_data = image->their_coef.compress_data;
    image->their_coef.start_pass(cinfo, mode);
    image->their_coef.compress_data = cinfo->coef->compress_data;
    cinfo->coef->compress_data = compress_data;
}

/* The exact DCT of 8-bit samples gives no AC coefficient above 1021, and no DC difference above 2041; both are in
 * range. The fast one can go beyond, and so can a quantiser that overflows libjpeg's 16-bit divisors.
 *
 * jpeghuff keeps 4 bytes a symbol, and libjpeg's arrays 2 bytes a coefficient. From about quality 94 on, half
 * of the coefficients of a photo may make a symbol, and the arrays are smaller. */
static bool suits_band(j_compress_ptr cinfo) {
    enum { MAX_QUANTIZER = 4095, MIN_MEAN_QUANTIZER = 8 };
    if (is_transcoding(cinfo) || cinfo->dct_method != JDCT_ISLOW || cinfo->mem->max_memory_to_use > 0) return false;
    for (int c = 0; c < cinfo->num_components; c++) {
        int slot = cinfo->comp_info[c].quant_tbl_no, sum = 0;
        const JQUANT_TBL *table = slot >= 0 && slot < NUM_QUANT_TBLS ? cinfo->quant_tbl_ptrs[slot] : NULL;
        if (!table) return false;
        for (int i = 0; i < DCTSIZE2; i++) {
            if (table->quantval[i] == 0 || table->quantval[i] > MAX_QUANTIZER) return false;
            sum += table->quantval[i];
        }
        if (sum < MIN_MEAN_QUANTIZER * DCTSIZE2) return false;
    }
    return true;
}

static enum outcome begin(j_compress_ptr cinfo, struct optimal_tables *image) {
    /* The file, which is held whole, is allowed half of what the coefficients take. */
    uint64_t coefficients = coefficient_bytes(cinfo->comp_info, cinfo->num_components);
    if (room_for_bytes((j_common_ptr)cinfo, coefficients) < coefficients / 2) return NO_MEMORY;
    enum outcome outcome = obstacle(cinfo, image);
    if (outcome == TAKEN) outcome = prepare_encoder(cinfo, &image->encoder, &image->frame);
    image->uses_band = suits_band(cinfo);
    if (outcome != TAKEN || !image->uses_band) return outcome;

    const uint8_t *bytes;
    size_t size;
    if (!allocate_band(&image->band, cinfo->comp_info, cinfo->num_components)) return NO_MEMORY;
    return jpeghuff_encoder_begin_file(image->encoder, &image->frame, &bytes, &size) == JPEGHUFF_OK ? TAKEN
                                                                                                    : ODD_LAYOUT;
}

static void start_entropy_pass(j_compress_ptr cinfo, boolean counts) {
    struct optimal_tables *image = WORK_OF(cinfo);
    image->their_start_pass(cinfo, counts);
    image->their_finish_pass = *finish_pass_of(cinfo, image);
    image->is_counting = counts;
    *finish_pass_of(cinfo, image) = finish_pass;
    if (image->stage != FIRST_PASS) return;
    enum outcome outcome = counts ? begin(cinfo, image) : ODD_LAYOUT;
    if (outcome != TAKEN) fall_back(cinfo, image, outcome);
}

static void end_work(j_common_ptr cinfo, void *work) {
    (void)cinfo;
    struct optimal_tables *image = work;
    free_band(&image->band);
    jpeghuff_encoder_free(image->encoder);
}

enum outcome take_optimal_tables(j_compress_ptr cinfo, struct object *object) {
    struct optimal_tables *image = begin_work(object, sizeof *image, sizeof *image, end_work);
    if (!image) return NO_MEMORY;
    image->object = object;
    image->their_start_pass = cinfo->entropy->start_pass;
    image->their_coef = *cinfo->coef;
    cinfo->entropy->start_pass = start_entropy_pass;
    cinfo->coef->start_pass = start_coef_pass;
    return TAKEN;
}
