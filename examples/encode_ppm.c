/* A JPEG encoder that does its own colour conversion, DCT and quantisation, and leaves the Huffman
 * coding and the file's syntax to jpeghuff.
 *
 *     encode_ppm < picture.ppm > picture.jpg
 */
#include <jpeghuff.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "binary_streams.h"

typedef struct {
    unsigned width, height;
    uint8_t *rgb;
} image;

static void fail(const char *why) {
    fprintf(stderr, "encode_ppm: %s\n", why);
    exit(1);
}

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) fail("out of memory");
    return memory;
}

static image read_ppm(void) {
    image in;
    unsigned maximum;
    if (scanf("P6 %5u %5u %5u", &in.width, &in.height, &maximum) != 3 || maximum != 255 || getchar() == EOF)
        fail("the input must be a binary 8-bit PPM without comments");
    if (in.width < 1 || in.width > 65535 || in.height < 1 || in.height > 65535)
        fail("a JPEG is 1 to 65535 pixels wide and high");
    const size_t pixels = (size_t)in.width * in.height;
    in.rgb = allocate(pixels, 3);
    if (fread(in.rgb, 3, pixels, stdin) != pixels) fail("the input ends early");
    return in;
}

/* Y, Cb or Cr, centred on zero. The last row and column repeat to fill the blocks at the edge. */
static double sample(const image *in, int component, size_t x, size_t y) {
    static const double weights[3][4] = {
        {0.299, 0.587, 0.114, -128}, {-0.168736, -0.331264, 0.5, 0}, {0.5, -0.418688, -0.081312, 0}};
    if (x >= in->width) x = in->width - 1;
    if (y >= in->height) y = in->height - 1;
    const uint8_t *rgb = in->rgb + 3 * (y * in->width + x);
    const double *weight = weights[component];
    return weight[0] * rgb[0] + weight[1] * rgb[1] + weight[2] * rgb[2] + weight[3];
}

/* The DCT of T.81 A.3.3, by rows and then by columns, and the quantisation. */
static void transform(const image *in, int component, const uint16_t quant[64], const jpeghuff_plane *plane) {
    double basis[8][8];
    for (int u = 0; u < 8; u++)
        for (int x = 0; x < 8; x++) basis[u][x] = cos((2 * x + 1) * u * acos(-1) / 16) / (u ? 2 : sqrt(8));

    for (size_t index = 0; index < plane->width * plane->height; index++) {
        const size_t left = 8 * (index % plane->width), top = 8 * (index / plane->width);
        double rows[8][8] = {{0}};
        for (int i = 0; i < 64; i++) {
            const double value = sample(in, component, left + i % 8, top + i / 8);
            for (int u = 0; u < 8; u++) rows[i / 8][u] += value * basis[u][i % 8];
        }
        for (int i = 0; i < 64; i++) {
            double sum = 0;
            for (int y = 0; y < 8; y++) sum += rows[y][i % 8] * basis[i / 8][y];
            plane->data[64 * index + i] = (int16_t)lround(sum / quant[i]);
        }
    }
}

int main(void) {
    use_binary_streams();
    image in = read_ppm();
    jpeghuff_frame frame = {.width = in.width, .height = in.height, .precision = 8,
                            .process = JPEGHUFF_PROCESS_SEQUENTIAL, .color = JPEGHUFF_COLOR_YCBCR, .component_count = 3};
    for (int c = 0; c < 3; c++) {
        frame.components[c] = (jpeghuff_component){.id = (uint8_t)(c + 1), .h_sampling = 1, .v_sampling = 1};
        /* Coarser steps for finer detail, and for colour. */
        for (int i = 0; i < 64; i++) frame.components[c].quant[i] = (uint16_t)(3 + (c ? 2 : 1) * (i / 8 + i % 8));
    }

    jpeghuff_plane planes[3];
    for (int c = 0; c < 3; c++) {
        jpeghuff_plane *plane = &planes[c];
        if (jpeghuff_frame_plane_size(&frame, c, &plane->width, &plane->height) != JPEGHUFF_OK) fail("bad frame");
        plane->stride = plane->width;
        plane->data = allocate(plane->width * plane->height, 64 * sizeof *plane->data);
        transform(&in, c, frame.components[c].quant, plane);
    }

    jpeghuff_encoder *encoder;
    const uint8_t *jpeg;
    size_t size;
    if (jpeghuff_encoder_new(&encoder) != JPEGHUFF_OK) fail("out of memory");
    if (jpeghuff_encoder_write_planes(encoder, &frame, planes, 3, &jpeg, &size) != JPEGHUFF_OK)
        fail(jpeghuff_encoder_error(encoder));
    if (fwrite(jpeg, 1, size, stdout) != size || fflush(stdout) != 0) fail("cannot write the output");

    jpeghuff_encoder_free(encoder);
    for (int c = 0; c < 3; c++) free(planes[c].data);
    free(in.rgb);
    return 0;
}
