/* speed ROUNDS FILE...: prints how many times as fast libjpeg is with the accelerator, for each kind of work. Each run
 * has a new object. The runs alternate, and the best times are summed over the files. */
#include <jpeghuff_libjpeg.h>
#include <time.h>

#include "support/check.h"

enum work { FROM_MEMORY, FROM_FILE, EIGHTH, CROP, STANDARD, OPTIMAL, PROGRESSIVE, TRANSCODE, WORKS };

static const char *const names[WORKS] = {
    "Decoding to pixels, from memory",
    "The same, from a file",
    "Decoding at 1/8 scale",
    "Decoding a third of the lower half",
    "Encoding pixels, standard tables",
    "Encoding pixels, optimal tables",
    "Encoding pixels, progressive",
    "Transcoding to progressive",
};

static struct jpeg_error_mgr errors;
static struct {
    FILE *stream;
    unsigned char *bytes, *pixels;
    size_t size;
    struct jpeg_decompress_struct header;
} photo;

static JSAMPROW row_of_photo(size_t y) {
    return photo.pixels + y * photo.header.image_width * (size_t)photo.header.num_components;
}

static void open_photo(j_decompress_ptr in, enum work work, bool accelerated) {
    in->err = jpeg_std_error(&errors);
    jpeg_create_decompress(in);
    if (accelerated) CHECK(jpeghuff_accelerate_decompress(in));
    if (work == FROM_FILE) rewind(photo.stream), jpeg_stdio_src(in, photo.stream);
    else jpeg_mem_src(in, photo.bytes, photo.size);
    jpeg_read_header(in, TRUE);
}

/* Unless it `keeps` the pixels, each row goes where the last one did. */
static void decode(enum work work, bool accelerated, bool keeps) {
    static JSAMPLE scratch[JPEG_MAX_DIMENSION * MAX_COMPS_IN_SCAN];
    struct jpeg_decompress_struct in;
    open_photo(&in, work, accelerated);
    if (work == EIGHTH) in.scale_denom = 8 * in.scale_num;
    jpeg_start_decompress(&in);
    if (work == CROP) {
        JDIMENSION left = in.output_width / 3, width = left + 1;
        jpeg_crop_scanline(&in, &left, &width);
        jpeg_skip_scanlines(&in, in.output_height / 2);
    }
    while (in.output_scanline < in.output_height) {
        jpeg_read_scanlines(&in, &(JSAMPROW){keeps ? row_of_photo(in.output_scanline) : scratch}, 1);
    }
    jpeg_finish_decompress(&in);
    jpeg_destroy_decompress(&in);
}

static void encode(enum work work, bool accelerated) {
    static unsigned char *bytes;
    struct jpeg_decompress_struct in = {0};
    struct jpeg_compress_struct out = {.err = &errors};
    enum { MAX_FILE = 1 << 28 };
    unsigned long size = MAX_FILE;
    if (!bytes) CHECK(bytes = malloc(size));
    jpeg_create_compress(&out);
    if (accelerated) CHECK(jpeghuff_accelerate_compress(&out));
    jpeg_mem_dest(&out, &bytes, &size);
    if (work == TRANSCODE) {
        open_photo(&in, work, accelerated);
        jvirt_barray_ptr *arrays = jpeg_read_coefficients(&in);
        jpeg_copy_critical_parameters(&in, &out);
        jpeg_simple_progression(&out);
        jpeg_write_coefficients(&out, arrays);
    } else {
        out.image_width = photo.header.image_width;
        out.image_height = photo.header.image_height;
        out.input_components = photo.header.num_components;
        out.in_color_space = photo.header.out_color_space;
        jpeg_set_defaults(&out);
        jpeg_set_quality(&out, 90, TRUE);
        out.optimize_coding = work == OPTIMAL;
        if (work == PROGRESSIVE) jpeg_simple_progression(&out);
        jpeg_start_compress(&out, TRUE);
        for (size_t y = 0; y < out.image_height; y++) jpeg_write_scanlines(&out, &(JSAMPROW){row_of_photo(y)}, 1);
    }
    jpeg_finish_compress(&out);
    jpeg_destroy_compress(&out);
    jpeg_destroy_decompress(&in);
}

static double seconds_for(enum work work, bool accelerated) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (work < STANDARD) decode(work, accelerated, false);
    else encode(work, accelerated);
    clock_gettime(CLOCK_MONOTONIC, &end);
    return (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec);
}

static void load_photo(const char *path) {
    CHECK((photo.stream = fopen(path, "rb")) && fseek(photo.stream, 0, SEEK_END) == 0);
    CHECK(photo.bytes = realloc(photo.bytes, photo.size = (size_t)ftell(photo.stream)));
    rewind(photo.stream);
    CHECK(fread(photo.bytes, 1, photo.size, photo.stream) == photo.size);
    open_photo(&photo.header, FROM_MEMORY, false);
    size_t pixels = (size_t)photo.header.image_width * photo.header.image_height;
    CHECK(photo.pixels = realloc(photo.pixels, pixels * (size_t)photo.header.num_components));
    decode(FROM_MEMORY, false, true);
}

int main(int argc, char **argv) {
    CHECK(argc > 2 && atoi(argv[1]) > 0);
    double sums[WORKS][2] = {0};
    for (int file = 2; file < argc; file++) {
        load_photo(argv[file]);
        for (enum work work = 0; work < WORKS; work++) {
            double best[2] = {0};
            for (int run = 0; run < 2 * atoi(argv[1]); run++) {
                double seconds = seconds_for(work, run % 2);
                if (run < 2 || seconds < best[run % 2]) best[run % 2] = seconds;
            }
            sums[work][0] += best[0], sums[work][1] += best[1];
        }
        jpeg_destroy_decompress(&photo.header);
        fclose(photo.stream);
    }
    for (enum work work = 0; work < WORKS; work++) {
        printf("| %s | %.2f |\n", names[work], sums[work][0] / sums[work][1]);
    }
    return 0;
}
