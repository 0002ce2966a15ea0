/* turbo FILE: a plain TurboJPEG program. It decodes the file to pixels and to planes, encodes the pixels and turns the
 * file, and writes all results and messages to standard output. It uses the tj3 functions too if the header has them.
 *
 * turbo FILE ROUNDS only decodes, so many times, to be timed. */
#include <stdio.h>
#include <stdlib.h>
#include <turbojpeg.h>

enum { MAX_FILE = 1 << 26, MAX_PIXELS = 1 << 26 };

static unsigned char jpeg[MAX_FILE], *pixels;
static unsigned long size;
static int width, height, sampling;

static void tell(tjhandle handle, int status, const unsigned char *result, size_t result_size) {
    printf("%d %s\n", status, status ? tjGetErrorStr2(handle) : "");
    if (result && (status == 0 || tjGetErrorCode(handle) == TJERR_WARNING)) fwrite(result, 1, result_size, stdout);
}

static size_t pixel_bytes(void) {
    return 3 * (size_t)width * (size_t)height;
}

static void use_old_functions(tjhandle decoder) {
    tell(decoder, tjDecompress2(decoder, jpeg, size, pixels, 0, 0, 0, TJPF_RGB, 0), pixels, pixel_bytes());

    unsigned char *out = NULL;
    unsigned long out_size = 0;
    tjhandle encoder = tjInitCompress(), transformer = tjInitTransform();
    int status = tjCompress2(encoder, pixels, width, 0, height, TJPF_RGB, &out, &out_size, TJSAMP_420, 90, 0);
    tell(encoder, status, out, out_size);
    tjFree(out);

    out = NULL;
    tjtransform turn = {.op = TJXOP_ROT90, .options = TJXOPT_TRIM | TJXOPT_PROGRESSIVE};
    status = tjTransform(transformer, jpeg, size, 1, &out, &out_size, &turn, TJFLAG_LIMITSCANS);
    tell(transformer, status, out, out_size);
    tjFree(out);

    /* At half the size, TurboJPEG puts an inverse DCT of its own choice into libjpeg's object. */
    int half_width = (width + 1) / 2, half_height = (height + 1) / 2;
    status = tjDecompressToYUV2(decoder, jpeg, size, pixels, half_width, 1, half_height, 0);
    tell(decoder, status, pixels, status ? 0 : tjBufSizeYUV2(half_width, 1, half_height, sampling));
    tjDestroy(encoder);
    tjDestroy(transformer);
}

#ifdef TJ_NUMINIT
static void use_tj3_functions(void) {
    tjhandle decoder = tj3Init(TJINIT_DECOMPRESS), encoder = tj3Init(TJINIT_COMPRESS);
    tjregion region = {32, height / 4, width / 2, height / 2};
    tell(decoder, tj3DecompressHeader(decoder, jpeg, size), NULL, 0);
    tell(decoder, tj3SetCroppingRegion(decoder, region), NULL, 0);
    tell(decoder, tj3Decompress8(decoder, jpeg, size, pixels, 0, TJPF_RGB), pixels, pixel_bytes() / 4);

    unsigned char *out = NULL;
    size_t out_size = 0;
    tj3Set(encoder, TJPARAM_QUALITY, 85);
    tj3Set(encoder, TJPARAM_SUBSAMP, TJSAMP_444);
    tj3Set(encoder, TJPARAM_OPTIMIZE, 1);
    int status = tj3Compress8(encoder, pixels, region.w, 0, region.h, TJPF_RGB, &out, &out_size);
    tell(encoder, status, out, out_size);
    tj3Free(out);
    tj3Destroy(decoder);
    tj3Destroy(encoder);
}
#endif

int main(int argc, char **argv) {
    FILE *file = argc > 1 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    size = fread(jpeg, 1, sizeof jpeg, file);
    tjhandle decoder = tjInitDecompress();
    int color, status = tjDecompressHeader3(decoder, jpeg, size, &width, &height, &sampling, &color);
    tell(decoder, status, NULL, 0);
    if (status != 0 || pixel_bytes() > 3 * (size_t)MAX_PIXELS || !(pixels = calloc(1, pixel_bytes()))) return 1;
    if (argc > 2) {
        for (int round = atoi(argv[2]); round > 0; round--) {
            status |= tjDecompress2(decoder, jpeg, size, pixels, 0, 0, 0, TJPF_RGB, 0);
        }
        tell(decoder, status, pixels, pixel_bytes());
        return status;
    }
    use_old_functions(decoder);
#ifdef TJ_NUMINIT
    use_tj3_functions();
#endif
    return tjDestroy(decoder);
}
