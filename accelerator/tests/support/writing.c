#include "writing.h"

#include <string.h>

#include "check.h"
#include "destination.h"
#include "front_manager.h"
#include "scripts.h"

static void set_parameters(j_compress_ptr cinfo, const struct writing *writing, uint64_t *random) {
    bool has_four = writing->color == JCS_CMYK || writing->color == JCS_YCCK;
    cinfo->image_width = writing->width;
    cinfo->image_height = writing->height;
    cinfo->input_components = writing->color == JCS_GRAYSCALE ? 1 : has_four ? 4 : 3;
    cinfo->in_color_space = writing->color == JCS_GRAYSCALE ? JCS_GRAYSCALE : has_four ? JCS_CMYK : JCS_RGB;
    jpeg_set_defaults(cinfo);
    jpeg_set_colorspace(cinfo, writing->color);
    jpeg_set_quality(cinfo, writing->quality, FALSE);
    for (int c = 0; c < cinfo->num_components; c++) {
        jpeg_component_info *component = &cinfo->comp_info[c];
        if (writing->has_random_sampling) {
            component->h_samp_factor = 1 << below(random, c == 0 ? 3 : 1 + one_in(random, 4));
            component->v_samp_factor = 1 << below(random, c == 0 ? 3 : 1 + one_in(random, 4));
        }
        if (writing->has_tall_mcus) component->h_samp_factor = 1, component->v_samp_factor = c == 0 ? 4 : 2;
        if (writing->has_random_slots) {
            component->dc_tbl_no = (int)below(random, 2);
            component->ac_tbl_no = (int)below(random, 2);
        }
    }
    set_script(cinfo, writing->script, random);
    cinfo->optimize_coding = writing->tables == OPTIMAL_TABLES;
    /* The longest codes of the standard table are those of the rarest symbols. */
    if (writing->tables == INCOMPLETE_TABLES) {
        cinfo->ac_huff_tbl_ptrs[0]->bits[MAX_CODE_LENGTH] = (UINT8)below(random, 100);
    }
    cinfo->dct_method = writing->dct;
    cinfo->restart_interval = writing->restart_interval;
    cinfo->restart_in_rows = writing->restart_rows;
    cinfo->arith_code = writing->is_arithmetic;
}

/* Stripes of flat colour, gentle noise and harsh noise give empty, sparse and full blocks. */
static void write_rows(j_compress_ptr cinfo, JDIMENSION end, uint64_t *random) {
    static const unsigned noises[] = {1, 1, 4, 16, 64, 256};
    JDIMENSION size = cinfo->image_width * (JDIMENSION)cinfo->input_components;
    JSAMPARRAY row = cinfo->mem->alloc_sarray((j_common_ptr)cinfo, JPOOL_IMAGE, size, 1);
    unsigned noise = 16;
    for (JDIMENSION y = 0; y < end; y++) {
        if (one_in(random, 24)) noise = noises[below(random, COUNT_OF(noises))];
        for (JDIMENSION x = 0; x < size; x++) {
            row[0][x] = (JSAMPLE)(noise == 1 ? 90 : x / 5 + y / 2 + below(random, noise));
        }
        while (!jpeg_write_scanlines(cinfo, row, 1)) drain_destination(cinfo);
    }
}

static void write_raw_data(j_compress_ptr cinfo, uint64_t *random) {
    JDIMENSION width = cinfo->image_width + DCTSIZE, height = MAX_SAMP_FACTOR * DCTSIZE;
    JSAMPARRAY rows = cinfo->mem->alloc_sarray((j_common_ptr)cinfo, JPOOL_IMAGE, width, height);
    JSAMPARRAY planes[MAX_COMPS_IN_SCAN] = {rows, rows, rows, rows};
    while (cinfo->next_scanline < cinfo->image_height) {
        /* Samples at the two extremes give the largest coefficients. */
        unsigned contrast = one_in(random, 3) ? MAXJSAMPLE : below(random, 30);
        for (JDIMENSION y = 0; y < height; y++) {
            for (JDIMENSION x = 0; x < width; x++) rows[y][x] = (JSAMPLE)(contrast * below(random, 2));
        }
        while (!jpeg_write_raw_data(cinfo, planes, height)) drain_destination(cinfo);
    }
}

static void fill_block(JCOEF *block, bool is_wild, uint64_t *random) {
    memset(block, 0, sizeof(JBLOCK));
    block[0] = (JCOEF)((int)below(random, 2000) - 1000);
    for (unsigned count = one_in(random, 2) ? 0 : below(random, 40); count > 0; count--) {
        int most = one_in(random, 20) ? 1023 : 5;
        block[1 + below(random, DCTSIZE2 - 1)] = (JCOEF)((int)below(random, 2 * (size_t)most + 1) - most);
    }
    if (is_wild && one_in(random, 200)) block[1 + below(random, DCTSIZE2 - 1)] = (JCOEF)(1024 + below(random, 2000));
}

/* As in programs that transform pictures, the arrays are filled after jpeg_write_coefficients, padding and all. */
static void write_coefficients(j_compress_ptr cinfo, bool is_wild, uint64_t *random) {
    JDIMENSION width = cinfo->image_width / DCTSIZE + 2 * MAX_SAMP_FACTOR;
    JDIMENSION height = cinfo->image_height / DCTSIZE + 2 * MAX_SAMP_FACTOR;
    jvirt_barray_ptr *arrays =
        cinfo->mem->alloc_small((j_common_ptr)cinfo, JPOOL_IMAGE, MAX_COMPS_IN_SCAN * sizeof *arrays);
    for (int c = 0; c < cinfo->num_components; c++) {
        arrays[c] =
            cinfo->mem->request_virt_barray((j_common_ptr)cinfo, JPOOL_IMAGE, FALSE, width, height, MAX_SAMP_FACTOR);
    }
    if (one_in(random, 2)) cinfo->mem->realize_virt_arrays((j_common_ptr)cinfo);
#if JPEG_LIB_VERSION >= 70
    jpeg_calc_jpeg_dimensions(cinfo);
#endif
    jpeg_write_coefficients(cinfo, arrays);
    for (int c = 0; c < cinfo->num_components; c++) {
        for (JDIMENSION y = 0; y < height; y++) {
            JBLOCKROW row = cinfo->mem->access_virt_barray((j_common_ptr)cinfo, arrays[c], y, 1, TRUE)[0];
            for (JDIMENSION x = 0; x < width; x++) fill_block(row[x], is_wild, random);
        }
    }
}

static void write_image(j_compress_ptr cinfo, const struct writing *writing, struct destination *destination) {
    struct witness *witness = cinfo->client_data;
    size_t start = destination->file->size;
    uint64_t random = writing->seed;
    set_parameters(cinfo, writing, &random);
    if (writing->aborts_first) {
        jpeg_start_compress(cinfo, TRUE);
        write_rows(cinfo, cinfo->image_height / 2, &random);
        jpeg_abort_compress(cinfo);
        destination->file->size = start;
    }
    if (writing->input <= FROM_RAW_DATA) {
        cinfo->raw_data_in = writing->input == FROM_RAW_DATA;
        jpeg_start_compress(cinfo, TRUE);
        destination->suspends = writing->suspends && cinfo->num_scans == 1 && !cinfo->optimize_coding;
        if (cinfo->raw_data_in) write_raw_data(cinfo, &random);
        else write_rows(cinfo, cinfo->image_height, &random);
        if (destination->suspends) drain_destination(cinfo);
    } else {
        write_coefficients(cinfo, writing->input == FROM_WILD_COEFFICIENTS, &random);
    }
    jpeg_finish_compress(cinfo);
    long fields[] = {cinfo->progressive_mode, cinfo->optimize_coding, cinfo->restart_interval, cinfo->MCUs_per_row};
    see(witness, fields, sizeof fields);
    see_tables(witness, cinfo->dc_huff_tbl_ptrs);
    see_tables(witness, cinfo->ac_huff_tbl_ptrs);
    see(witness, destination->file->bytes + start, destination->file->size - start);
}

static void try_image(j_compress_ptr cinfo, const struct writing *writing, struct destination *destination) {
    if (!setjmp(((struct witness *)cinfo->client_data)->escape)) write_image(cinfo, writing, destination);
    CHECK(cinfo->dest == &destination->manager);
}

void write_file(const struct writing *writing, bool accelerated, struct witness *witness, struct buffer *file) {
    enum { MAX_MCU_BYTES = 4096 };
    struct jpeg_compress_struct cinfo;
    struct destination destination;
    struct front_manager front = {0};
    *witness = (struct witness){0};
    create_compress(&cinfo, witness, accelerated);
    cinfo.mem->max_memory_to_use = writing->max_memory;
    if (writing->has_front_manager) put_in_front((j_common_ptr)&cinfo, &front);
    if (writing->monitors && !writing->suspends) cinfo.progress = &witness->progress;
    size_t size = writing->buffer_size + (writing->suspends || !writing->buffer_size ? MAX_MCU_BYTES : 0);
    open_destination(&cinfo, &destination, file, size);
    try_image(&cinfo, writing, &destination);
    see_event((j_common_ptr)&cinfo, front.accesses);
    jpeg_destroy_compress(&cinfo);
    free(destination.window);
}
