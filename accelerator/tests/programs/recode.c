/* A plain libjpeg program: decodes a file, and writes it to standard output as a progressive one. It is also loaded as
 * a module. With LINKED it makes the two calls that accelerate it. With OWN_ERRORS it leaves none of libjpeg's methods
 * in its error manager. */
#include <stdio.h>
#include <stdlib.h>

#include <jpeglib.h>
#ifdef LINKED
#include <jpeghuff_libjpeg.h>
#endif

#ifdef OWN_ERRORS
static void fail(j_common_ptr cinfo) {
    exit(cinfo->err->msg_code ? 2 : 3);
}

static void reset(j_common_ptr cinfo) {
    cinfo->err->num_warnings = 0;
}

static void ignore(j_common_ptr cinfo, int level) {
    (void)cinfo, (void)level;
}
#endif

int recode(const char *path);

int recode(const char *path) {
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct in;
    struct jpeg_compress_struct out;
    FILE *file = fopen(path, "rb");
    if (!file) return 1;
    in.err = out.err = jpeg_std_error(&errors);
#ifdef OWN_ERRORS
    errors = (struct jpeg_error_mgr){.error_exit = fail, .emit_message = ignore, .reset_error_mgr = reset};
#endif
    jpeg_create_decompress(&in);
    jpeg_create_compress(&out);
#ifdef LINKED
    jpeghuff_accelerate_decompress(&in);
    jpeghuff_accelerate_compress(&out);
#endif
    jpeg_stdio_src(&in, file);
    jpeg_read_header(&in, TRUE);
    jpeg_start_decompress(&in);

    jpeg_stdio_dest(&out, stdout);
    out.image_width = in.output_width;
    out.image_height = in.output_height;
    out.input_components = in.output_components;
    out.in_color_space = in.out_color_space;
    jpeg_set_defaults(&out);
    jpeg_simple_progression(&out);
    jpeg_start_compress(&out, TRUE);

    JDIMENSION size = in.output_width * (JDIMENSION)in.output_components;
    JSAMPARRAY row = in.mem->alloc_sarray((j_common_ptr)&in, JPOOL_IMAGE, size, 1);
    while (in.output_scanline < in.output_height) jpeg_write_scanlines(&out, row, jpeg_read_scanlines(&in, row, 1));
    jpeg_finish_compress(&out);
    jpeg_finish_decompress(&in);
    jpeg_destroy_compress(&out);
    jpeg_destroy_decompress(&in);
    return fclose(file);
}

int main(int argc, char **argv) {
    return argc == 2 ? recode(argv[1]) : 1;
}
