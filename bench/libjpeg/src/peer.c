/* The libjpeg calls that the benchmark and the tests need, in C because libjpeg reports errors by longjmp.
 * A function that takes `message` (JMSG_LENGTH_MAX bytes) leaves it alone on success. ffi.rs mirrors the types. */
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

#include <jerror.h>

enum { CODING_STANDARD, CODING_SWAPPED, CODING_OPTIMAL, CODING_PROGRESSIVE, CODING_SMALLEST };
enum { STREAM_WHOLE, STREAM_TABLES_ONLY, STREAM_ABBREVIATED };

typedef struct { uint32_t coding, stream, restart_rows; } write_options;
typedef struct { uint32_t width, height, precision, components; } shape;
typedef struct { uint32_t predictor, point_transform; bool separate_scans; } lossless_options;
typedef struct { uint32_t width, height; uint16_t quant[DCTSIZE2]; } plane;
typedef struct { uint8_t *data; size_t capacity, size; } output;

typedef struct {
    struct jpeg_error_mgr manager;
    jmp_buf escape;
    char *message;
} errors;

typedef struct {
    struct jpeg_decompress_struct info;
    errors errors;
    jvirt_barray_ptr *arrays;
} coefficients;

static void fail(j_common_ptr info) {
    errors *own = (errors *)info->err;
    info->err->format_message(info, own->message);
    longjmp(own->escape, 1);
}

/* A warning means that libjpeg put up with something, which no stream here should need. */
static void fail_on_warning(j_common_ptr info, int level) {
    if (level < 0) fail(info);
}

static struct jpeg_error_mgr *catch_errors(errors *own, char *message) {
    jpeg_std_error(&own->manager);
    own->manager.error_exit = fail;
    own->manager.emit_message = fail_on_warning;
    own->message = message;
    return &own->manager;
}

static void do_nothing(j_compress_ptr info) { (void)info; }

static boolean fail_when_full(j_compress_ptr info) {
    ERREXIT(info, JERR_BUFFER_SIZE);
    return FALSE;
}

static struct jpeg_destination_mgr destination_in(const output *out) {
    return (struct jpeg_destination_mgr){out->data, out->capacity, do_nothing, fail_when_full, do_nothing};
}

static shape shape_of(const struct jpeg_decompress_struct *info) {
    return (shape){info->image_width, info->image_height, (uint32_t)info->data_precision,
                   (uint32_t)info->num_components};
}

/* Call it after the defaults are set, which mozjpeg's own choice of scans is part of. */
static void apply(j_compress_ptr info, const write_options *options) {
    info->restart_in_rows = (int)options->restart_rows;
    info->optimize_coding = options->coding >= CODING_OPTIMAL;
    if (options->coding >= CODING_PROGRESSIVE && !info->scan_info) jpeg_simple_progression(info);
    if (options->coding == CODING_SWAPPED) {
        JHUFF_TBL *dc = info->dc_huff_tbl_ptrs[0], *ac = info->ac_huff_tbl_ptrs[0];
        info->dc_huff_tbl_ptrs[0] = info->dc_huff_tbl_ptrs[1], info->dc_huff_tbl_ptrs[1] = dc;
        info->ac_huff_tbl_ptrs[0] = info->ac_huff_tbl_ptrs[1], info->ac_huff_tbl_ptrs[1] = ac;
    }
}

void peer_free(coefficients *file) {
    jpeg_destroy_decompress(&file->info);
    free(file);
}

/* Reads the tables-only stream, if there is one, and then the whole image. Null on failure. */
coefficients *peer_read(const uint8_t *tables, size_t tables_size, const uint8_t *jpeg, size_t size, shape *found,
                        char *message) {
    coefficients *volatile file = calloc(1, sizeof *file);
    if (!file) abort();
    file->info.err = catch_errors(&file->errors, message);
    if (setjmp(file->errors.escape)) {
        peer_free(file);
        return NULL;
    }
    jpeg_create_decompress(&file->info);
    if (tables_size) {
        jpeg_mem_src(&file->info, tables, tables_size);
        if (jpeg_read_header(&file->info, FALSE) != JPEG_HEADER_TABLES_ONLY) ERREXIT(&file->info, JERR_EOI_EXPECTED);
    }
    jpeg_mem_src(&file->info, jpeg, size);
    jpeg_read_header(&file->info, TRUE);
    file->arrays = jpeg_read_coefficients(&file->info);
    for (int c = 0; c < file->info.num_components; c++)
        if (!file->info.comp_info[c].quant_table) ERREXIT(&file->info, JERR_SOF_NO_SOS);
    *found = shape_of(&file->info);
    return file;
}

/* The component must exist. The size is in blocks, without the MCU padding. */
void peer_plane(const coefficients *file, size_t component, plane *found) {
    const jpeg_component_info *info = &file->info.comp_info[component];
    found->width = info->width_in_blocks, found->height = info->height_in_blocks;
    memcpy(found->quant, info->quant_table->quantval, sizeof found->quant);
}

/* The row must exist; then this cannot fail. */
const JCOEF *peer_row(coefficients *file, size_t component, uint32_t y) {
    return file->info.mem->access_virt_barray((j_common_ptr)&file->info, file->arrays[component], y, 1, FALSE)[0][0];
}

void peer_write(coefficients *file, const write_options *options, output *out, char *message) {
    struct jpeg_compress_struct info = {0};
    struct jpeg_destination_mgr destination = destination_in(out);
    errors own;
    info.err = catch_errors(&own, message);
    if (!setjmp(own.escape)) {
        jpeg_create_compress(&info);
        info.dest = &destination;
#ifdef JPEG_C_PARAM_SUPPORTED
        /* mozjpeg searches scans unless told to do libjpeg's work. */
        if (options->coding != CODING_SMALLEST) jpeg_c_set_int_param(&info, JINT_COMPRESS_PROFILE, JCP_FASTEST);
#endif
        jpeg_copy_critical_parameters(&file->info, &info);
        apply(&info, options);
        if (options->stream == STREAM_TABLES_ONLY) {
            jpeg_write_tables(&info);
        } else {
            jpeg_write_coefficients(&info, file->arrays);
            if (options->stream == STREAM_ABBREVIATED) jpeg_suppress_tables(&info, TRUE);
            jpeg_finish_compress(&info);
        }
        out->size = out->capacity - destination.free_in_buffer;
    }
    jpeg_destroy_compress(&info);
}

/* mozjpeg has neither 12 bits nor the lossless process. */
#ifndef JPEG_C_PARAM_SUPPORTED

static JSAMPARRAY byte_row(j_common_ptr info, size_t length) {
    return info->mem->alloc_sarray(info, JPOOL_IMAGE, (JDIMENSION)length, 1);
}

static void write_rows(j_compress_ptr info, const uint16_t *samples) {
    size_t length = (size_t)info->image_width * (size_t)info->input_components;
    JSAMPARRAY bytes = byte_row((j_common_ptr)info, length);
    while (info->next_scanline < info->image_height) {
        J16SAMPROW row = (J16SAMPROW)samples + length * info->next_scanline;
        if (info->data_precision > 12) {
            jpeg16_write_scanlines(info, &row, 1);
        } else if (info->data_precision > 8) {
            jpeg12_write_scanlines(info, &(J12SAMPROW){(J12SAMPROW)row}, 1);
        } else {
            for (size_t i = 0; i < length; i++) bytes[0][i] = (JSAMPLE)row[i];
            jpeg_write_scanlines(info, bytes, 1);
        }
    }
}

static void read_rows(j_decompress_ptr info, uint16_t *samples) {
    size_t length = (size_t)info->output_width * (size_t)info->output_components;
    JSAMPARRAY bytes = byte_row((j_common_ptr)info, length);
    while (info->output_scanline < info->output_height) {
        J16SAMPROW row = samples + length * info->output_scanline;
        if (info->data_precision > 12) {
            jpeg16_read_scanlines(info, &row, 1);
        } else if (info->data_precision > 8) {
            jpeg12_read_scanlines(info, &(J12SAMPROW){(J12SAMPROW)row}, 1);
        } else {
            jpeg_read_scanlines(info, bytes, 1);
            for (size_t i = 0; i < length; i++) row[i] = bytes[0][i];
        }
    }
}

/* Codes interleaved samples: by DCT at quality 100 if `lossless` is null, and then three components as 4:2:0. */
void peer_compress(const shape *picture, const uint16_t *samples, const write_options *options,
                   const lossless_options *lossless, output *out, char *message) {
    struct jpeg_compress_struct info = {0};
    struct jpeg_destination_mgr destination = destination_in(out);
    jpeg_scan_info scans[MAX_COMPONENTS];
    errors own;
    info.err = catch_errors(&own, message);
    if (!setjmp(own.escape)) {
        jpeg_create_compress(&info);
        info.dest = &destination;
        info.image_width = picture->width, info.image_height = picture->height;
        info.input_components = (int)picture->components;
        info.in_color_space = !lossless && picture->components == 3 ? JCS_RGB : JCS_UNKNOWN;
        jpeg_set_defaults(&info);
        jpeg_set_quality(&info, 100, FALSE);
        info.data_precision = (int)picture->precision;
        apply(&info, options);
        if (lossless) jpeg_enable_lossless(&info, (int)lossless->predictor, (int)lossless->point_transform);
        if (lossless && lossless->separate_scans) {
            for (int c = 0; c < info.num_components; c++) scans[c] = (jpeg_scan_info){1, {c}, info.Ss, 0, 0, info.Al};
            info.scan_info = scans, info.num_scans = info.num_components;
        }
        jpeg_start_compress(&info, TRUE);
        write_rows(&info, samples);
        jpeg_finish_compress(&info);
        out->size = out->capacity - destination.free_in_buffer;
    }
    jpeg_destroy_compress(&info);
}

/* Decodes to interleaved samples, without colour conversion. A subsampled component's samples are repeated. */
void peer_decompress(const uint8_t *jpeg, size_t size, const shape *expected, uint16_t *samples, char *message) {
    struct jpeg_decompress_struct info = {0};
    errors own;
    info.err = catch_errors(&own, message);
    if (!setjmp(own.escape)) {
        jpeg_create_decompress(&info);
        jpeg_mem_src(&info, jpeg, size);
        jpeg_read_header(&info, TRUE);
        shape found = shape_of(&info);
        if (memcmp(&found, expected, sizeof found)) {
            snprintf(message, JMSG_LENGTH_MAX, "the frame has another size or precision");
        } else {
            info.out_color_space = info.jpeg_color_space;
            info.do_fancy_upsampling = FALSE;
            jpeg_start_decompress(&info);
            read_rows(&info, samples);
            jpeg_finish_decompress(&info);
        }
    }
    jpeg_destroy_decompress(&info);
}

/* The same for the part of an 8-bit picture whose corner is (x, y), on the grid of MCUs: by a crop and a skip. */
void peer_decompress_part(const uint8_t *jpeg, size_t size, uint32_t x, uint32_t y, const shape *part, uint8_t *samples,
                          char *message) {
    struct jpeg_decompress_struct info = {0};
    errors own;
    info.err = catch_errors(&own, message);
    if (!setjmp(own.escape)) {
        jpeg_create_decompress(&info);
        jpeg_mem_src(&info, jpeg, size);
        jpeg_read_header(&info, TRUE);
        info.out_color_space = info.jpeg_color_space;
        info.do_fancy_upsampling = FALSE;
        jpeg_start_decompress(&info);
        JDIMENSION left = x, width = part->width;
        jpeg_crop_scanline(&info, &left, &width);
        if (width != part->width || (uint32_t)info.output_components != part->components)
            ERREXIT(&info, JERR_BAD_CROP_SPEC);
        jpeg_skip_scanlines(&info, y);
        for (size_t row = 0; row < part->height; row++)
            jpeg_read_scanlines(&info, &(JSAMPROW){samples + row * width * part->components}, 1);
    }
    jpeg_destroy_decompress(&info);
}

#endif
