#include "reading.h"

#include "front_manager.h"

struct reader {
    /* First, so that the object leads to the rest. */
    struct jpeg_decompress_struct cinfo;
    const struct reading *reading;
    struct source source;
    struct front_manager front;
};

static void read_rows(j_decompress_ptr cinfo, JDIMENSION end) {
    JDIMENSION size = cinfo->output_width * (JDIMENSION)cinfo->output_components;
    JSAMPARRAY row = cinfo->mem->alloc_sarray((j_common_ptr)cinfo, JPOOL_IMAGE, size, 1);
    while (cinfo->output_scanline < end) {
        while (!jpeg_read_scanlines(cinfo, row, 1)) resume_source(cinfo);
        see(cinfo->client_data, row[0], size);
        struct reader *reader = (struct reader *)cinfo;
        if (reader->reading->watches_source && cinfo->output_scanline < cinfo->output_height / 2) {
            see_source(cinfo, &reader->source);
        }
        top_up_source(cinfo, &reader->source);
    }
}

static void read_raw(j_decompress_ptr cinfo) {
    JSAMPARRAY planes[MAX_COMPONENTS];
    for (int c = 0; c < cinfo->num_components; c++) {
        JDIMENSION width = (cinfo->comp_info[c].width_in_blocks + MAX_SAMP_FACTOR) * DCTSIZE;
        planes[c] = cinfo->mem->alloc_sarray((j_common_ptr)cinfo, JPOOL_IMAGE, width, MAX_SAMP_FACTOR * DCTSIZE);
    }
    while (cinfo->output_scanline < cinfo->output_height) {
        while (!jpeg_read_raw_data(cinfo, planes, MAX_SAMP_FACTOR * DCTSIZE)) resume_source(cinfo);
        for (int c = 0; c < cinfo->num_components; c++) {
            see(cinfo->client_data, planes[c][0], cinfo->comp_info[c].downsampled_width);
        }
    }
}

/* The blocks that pad the picture are seen too. */
static void read_coefficients(j_decompress_ptr cinfo) {
    jvirt_barray_ptr *arrays;
    while (!(arrays = jpeg_read_coefficients(cinfo))) resume_source(cinfo);
    for (int c = 0; c < cinfo->num_components; c++) {
        const jpeg_component_info *component = &cinfo->comp_info[c];
        JDIMENSION across = (JDIMENSION)component->h_samp_factor, down = (JDIMENSION)component->v_samp_factor;
        size_t width = (component->width_in_blocks + across - 1) / across * across;
        for (JDIMENSION top = 0; top < component->height_in_blocks; top += down) {
            JBLOCKARRAY rows = cinfo->mem->access_virt_barray((j_common_ptr)cinfo, arrays[c], top, down, FALSE);
            for (JDIMENSION y = 0; y < down; y++) see(cinfo->client_data, rows[y], width * sizeof(JBLOCK));
        }
    }
}

static void read_scan_by_scan(j_decompress_ptr cinfo) {
    while (!jpeg_input_complete(cinfo)) {
        jpeg_start_output(cinfo, cinfo->input_scan_number);
        read_rows(cinfo, cinfo->output_height);
        while (!jpeg_finish_output(cinfo)) resume_source(cinfo);
    }
}

static void read_crop(j_decompress_ptr cinfo, bool may_skip) {
    JDIMENSION left = cinfo->output_width / 3, width = cinfo->output_width / 2;
    if (width >= 32) jpeg_crop_scanline(cinfo, &left, &width);
    read_rows(cinfo, cinfo->output_height / 5);
    if (may_skip) jpeg_skip_scanlines(cinfo, cinfo->output_height / 2);
    read_rows(cinfo, cinfo->output_height - (may_skip && cinfo->output_height % 2 ? cinfo->output_height / 5 : 0));
    if (cinfo->output_scanline < cinfo->output_height) jpeg_skip_scanlines(cinfo, cinfo->output_height);
}

static void read_pixels(j_decompress_ptr cinfo, const struct reading *reading) {
    if (reading->scale && reading->use != RAW) cinfo->scale_num = reading->scale, cinfo->scale_denom = 8;
    if (reading->use == GRAY && cinfo->jpeg_color_space == JCS_YCbCr) cinfo->out_color_space = JCS_GRAYSCALE;
    cinfo->dct_method = reading->dct;
    cinfo->raw_data_out = reading->use == RAW;
    cinfo->quantize_colors = reading->use == PALETTE;
    cinfo->buffered_image = reading->use == SCAN_BY_SCAN;
    while (!jpeg_start_decompress(cinfo)) resume_source(cinfo);

    if (reading->use == RAW) read_raw(cinfo);
    else if (reading->use == SCAN_BY_SCAN) read_scan_by_scan(cinfo);
    else if (reading->use == CROP) read_crop(cinfo, !may_suspend(reading->supply));
    else read_rows(cinfo, cinfo->output_height / (reading->use >= TOP_HALF ? 2 : 1));
    if (reading->use == SKIP_TO_END) jpeg_skip_scanlines(cinfo, cinfo->output_height);
}

static void see_fields(j_decompress_ptr cinfo) {
    struct witness *witness = cinfo->client_data;
    long fields[] = {cinfo->progressive_mode,
                     jpeg_has_multiple_scans(cinfo),
                     jpeg_input_complete(cinfo),
                     cinfo->input_scan_number,
                     cinfo->output_scan_number,
                     cinfo->input_iMCU_row,
                     cinfo->restart_interval,
                     cinfo->comps_in_scan,
                     cinfo->MCUs_per_row,
                     cinfo->Ss,
                     cinfo->Se,
                     cinfo->Ah,
                     cinfo->Al};
    see(witness, fields, sizeof fields);
    see_tables(witness, cinfo->dc_huff_tbl_ptrs);
    see_tables(witness, cinfo->ac_huff_tbl_ptrs);
    if (cinfo->coef_bits) see(witness, cinfo->coef_bits, (size_t)cinfo->num_components * sizeof *cinfo->coef_bits);
    for (jpeg_saved_marker_ptr saved = cinfo->marker_list; saved; saved = saved->next) {
        see(witness, saved->data, saved->data_length);
    }
}

static void read_image(j_decompress_ptr cinfo, const struct reading *reading, const struct source *source) {
    enum { MAX_PIXELS = 1 << 25 };
    while (jpeg_read_header(cinfo, TRUE) == JPEG_SUSPENDED) resume_source(cinfo);
    if ((uint64_t)cinfo->image_width * cinfo->image_height > MAX_PIXELS) ERREXIT1(cinfo, JERR_IMAGE_TOO_BIG, 0);
    if (reading->use == COEFFICIENTS) read_coefficients(cinfo);
    else read_pixels(cinfo, reading);
    see_fields(cinfo);
    if (reading->use == TOP_HALF) return;
    while (!jpeg_finish_decompress(cinfo)) resume_source(cinfo);
    see_source(cinfo, source);
}

static void read_images(j_decompress_ptr cinfo, const struct reading *reading, struct source *source,
                        const struct buffer *file) {
    if (setjmp(((struct witness *)cinfo->client_data)->escape)) return;
    open_source(cinfo, source, file);
    if (reading->saves_comments) jpeg_save_markers(cinfo, JPEG_COM, 0xFFFF);
    read_image(cinfo, reading, source);
    bool may_stop_midway = reading->use >= TOP_HALF || reading->use == CROP;
    if (reading->reads_second_image && !may_stop_midway) read_image(cinfo, reading, source);
}

void read_file(const struct reading *reading, const struct buffer *file, bool accelerated, struct witness *witness) {
    struct reader reader = {.reading = reading,
                            .source = {.supply = reading->supply,
                                       .ending = reading->ending,
                                       .max_piece = reading->max_piece,
                                       .has_equal_pieces = reading->has_equal_pieces,
                                       .gives_up_at_wrong_restart = reading->gives_up_at_wrong_restart}};
    j_decompress_ptr cinfo = &reader.cinfo;
    *witness = (struct witness){.warnings_are_fatal = reading->warnings_are_fatal};
    create_decompress(cinfo, witness, accelerated);
    cinfo->mem->max_memory_to_use = reading->max_memory;
    if (reading->has_front_manager) put_in_front((j_common_ptr)cinfo, &reader.front);
    if (reading->monitors) cinfo->progress = &witness->progress;
    read_images(cinfo, reading, &reader.source, file);
    see_event((j_common_ptr)cinfo, reader.front.accesses);
    jpeg_destroy_decompress(cinfo);
    close_source(&reader.source);
}
