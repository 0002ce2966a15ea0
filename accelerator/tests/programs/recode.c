/* A plain libjpeg program: decodes a file, and writes it to standard output as a progressive one. It is also loaded as
 * a module. With LINKED it makes the two calls that accelerate it. With IN_CHILD it works in a child process, and
 * with IN_CONSTRUCTOR also in a thread that a constructor waits for. It sets its error manager late. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <jpeglib.h>
#ifdef LINKED
#include <jpeghuff_libjpeg.h>
#endif

static int recode_here(const char *path) {
    struct jpeg_error_mgr errors;
    struct jpeg_decompress_struct in;
    struct jpeg_compress_struct out;
    FILE *file = fopen(path, "rb");
    if (!file) return 1;
    memset(&in, 0x5A, sizeof in);
    jpeg_create_decompress(&in);
    jpeg_create_compress(&out);
#ifdef LINKED
    jpeghuff_accelerate_decompress(&in);
    jpeghuff_accelerate_compress(&out);
#endif
    in.err = out.err = jpeg_std_error(&errors);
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

int recode(const char *path);

int recode(const char *path) {
#ifdef IN_CHILD
    int status;
    if (fork() == 0) _exit(recode_here(path));
    return wait(&status) < 0 || status != 0;
#else
    return recode_here(path);
#endif
}

#ifdef IN_CONSTRUCTOR
static void *recode_sample(void *unused) {
    if (recode(getenv("SAMPLE")) != 0) exit(1);
    return unused;
}

__attribute__((constructor)) static void wait_for_thread(void) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, recode_sample, NULL) != 0 || pthread_join(thread, NULL) != 0) exit(1);
}
#endif

int main(int argc, char **argv) {
    return argc == 2 ? recode(argv[1]) : 1;
}
