/* Decodes a JPEG from a pipe, one row of MCUs at a time, as its bytes arrive. For a file of one scan, neither the file
 * nor the picture is ever held whole. It writes the mean of each block of the first component, which is a grey picture
 * at 1/8 scale.
 *
 *     cat photo.jpg | rows_from_pipe > small.pgm
 */
#include <jpeghuff.h>
#include <stdio.h>
#include <stdlib.h>

#include "binary_streams.h"

static jpeghuff_decoder *decoder;

static void fail(const char *why) {
    fprintf(stderr, "rows_from_pipe: %s\n", why);
    exit(1);
}

static void check(jpeghuff_status status) {
    if (status != JPEGHUFF_OK) fail(jpeghuff_decoder_error(decoder));
}

/* Takes the status of a call. If the decoder needs input, it pushes some, and says that the call must be made again. */
static int must_repeat(jpeghuff_status status) {
    if (status != JPEGHUFF_NEED_INPUT) {
        check(status);
        return 0;
    }
    uint8_t bytes[4096]; /* The decoder copies them. */
    size_t size = fread(bytes, 1, sizeof bytes, stdin);
    if (ferror(stdin)) fail("cannot read the input");
    check(size > 0 ? jpeghuff_decoder_push(decoder, bytes, size) : jpeghuff_decoder_end_push(decoder));
    return 1;
}

/* Room for the blocks that a component has in one row of MCUs. */
static jpeghuff_plane make_row(const jpeghuff_frame *frame, uint32_t component, size_t mcu_rows) {
    jpeghuff_plane plane = {0};
    check(jpeghuff_frame_plane_size(frame, component, &plane.width, &plane.height));
    plane.height /= mcu_rows;
    plane.stride = plane.width;
    plane.data = malloc(plane.width * plane.height * 64 * sizeof *plane.data);
    if (!plane.data) fail("out of memory");
    return plane;
}

/* A block's DC coefficient, times its quantiser, is eight times the mean of samples that are centred on zero. */
static void write_means(const jpeghuff_plane *plane, uint16_t quantiser) {
    for (size_t block = 0; block < plane->width * plane->height; block++) {
        double mean = 128.5 + plane->data[64 * block] * (quantiser / 8.0);
        putchar(mean < 0 ? 0 : mean > 255 ? 255 : (int)mean);
    }
}

int main(void) {
    use_binary_streams();
    if (jpeghuff_decoder_new(&decoder) != JPEGHUFF_OK) fail("out of memory");
    check(jpeghuff_decoder_begin_push(decoder));

    jpeghuff_frame frame;
    while (must_repeat(jpeghuff_decoder_frame(decoder, &frame))) continue;
    if (frame.process == JPEGHUFF_PROCESS_LOSSLESS || frame.precision != 8) fail("only 8-bit DCT pictures are handled");

    size_t mcu_rows;
    jpeghuff_plane planes[4] = {{0}};
    check(jpeghuff_frame_mcu_rows(&frame, &mcu_rows));
    for (uint32_t c = 0; c < frame.component_count; c++) planes[c] = make_row(&frame, c, mcu_rows);

    printf("P5\n%zu %zu\n255\n", planes[0].width, planes[0].height * mcu_rows);
    for (;;) {
        size_t rows_read;
        while (must_repeat(jpeghuff_decoder_read_rows(decoder, planes, frame.component_count, 1, &rows_read))) continue;
        if (rows_read == 0) break;
        write_means(&planes[0], frame.components[0].quant[0]);
    }
    if (fflush(stdout) != 0 || ferror(stdout)) fail("cannot write the output");

    for (uint32_t c = 0; c < frame.component_count; c++) free(planes[c].data);
    jpeghuff_decoder_free(decoder);
    return 0;
}
