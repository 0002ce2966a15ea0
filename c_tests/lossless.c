/* Lossless files, to and from sample planes. */
#include "support/picture.h"

static jpeghuff_scan_header first_scan_header(void) {
    jpeghuff_scan_info scan;
    size_t count;
    OK(jpeghuff_decoder_scans(decoder, &scan, 1, &count));
    return scan.header;
}

static void every_predictor_and_precision_comes_back(void) {
    SET_DECODER(STRICT, 1);
    for (uint32_t precision = 2; precision <= 16; precision++) {
        jpeghuff_frame frame = make_frame(JPEGHUFF_PROCESS_LOSSLESS, 37, 21, 1 + precision % 3);
        frame.precision = precision;
        picture p = make_picture(frame);
        uint32_t predictor = 1 + precision % 7;
        SET_ENCODER(PREDICTOR, predictor);
        SET_ENCODER(RESTART_INTERVAL, precision % 2 * 37 * 4);
        CHECK(decodes_to(write_picture(&p), &p));
        EQUAL(first_scan_header().ss, predictor);
        free_picture(&p);
    }
}

static void the_default_picks_the_predictor_that_fits(void) {
    picture p = make_picture(make_frame(JPEGHUFF_PROCESS_LOSSLESS, 64, 64, 1));
    SET_ENCODER(PREDICTOR, 1);
    for (size_t y = 1; y < 64; y++) memcpy(sample_at(&p.samples[0], 0, y), p.samples[0].data, 64 * sizeof(uint16_t));
    size_t from_the_left = write_picture(&p).size;
    SET_ENCODER(PREDICTOR, 0);
    borrowed jpeg = write_picture(&p);
    CHECK(jpeg.size < from_the_left / 2 && decodes_to(jpeg, &p));
    free_picture(&p);
}

static void planes_may_be_interleaved(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_LOSSLESS), interleaved = p;
    enum { ROW = 75 * 3 + 1 };
    uint16_t *buffer = memset(allocate(ROW * 50 * 2), DIRT, ROW * 50 * 2);
    for (uint32_t c = 0; c < 3; c++) interleaved.samples[c] = (jpeghuff_sample_plane){buffer + c, 75, 50, ROW, 3};
    bytes jpeg = keep(write_picture(&p));
    OK(try_open(borrow(jpeg)));
    OK(try_read(&interleaved));
    CHECK(same_planes(&interleaved, &p));
    EQUAL(buffer[ROW - 1], DIRT * 0x101);
    CHECK(same_bytes(write_picture(&interleaved), borrow(jpeg)));
    free(jpeg.data);
    free(buffer);
    free_picture(&p);
}

static void the_point_transform_drops_low_bits(void) {
    picture p = make_picture(make_frame(JPEGHUFF_PROCESS_LOSSLESS, 20, 10, 1));
    SET_ENCODER(POINT_TRANSFORM, 3);
    borrowed jpeg = write_picture(&p);
    for (size_t i = 0; i < 200; i++) p.samples[0].data[i] &= 0xF8;
    CHECK(decodes_to(jpeg, &p));
    EQUAL(first_scan_header().al, 3);
    SET_ENCODER(POINT_TRANSFORM, 8);
    FAILS(ARGUMENT, try_write(&p, &jpeg));
    free_picture(&p);
}

static void a_sample_must_fit_the_precision(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_LOSSLESS);
    borrowed jpeg;
    *sample_at(&p.samples[2], 74, 49) = 256;
    FAILS(UNENCODABLE, try_write(&p, &jpeg));
    free_picture(&p);
}

/* Two 16-bit samples, with the codes 0 for size 16 and 10 for size 1. The bits are 0, then 7FFF, then 10 1. */
static const uint8_t OLD_DNG[] = {
    0xFF, SOI,
    0xFF, SOF3, 0,    11, 16, 0, 1, 0, 2, 1, 1, 0x11, 0,
    0xFF, DHT,  0,    21, 0,  1, 1, 0, 0, 0, 0, 0,    0, 0, 0, 0, 0, 0, 0, 0, 0, 16, 1,
    0xFF, SOS,  0,    8,  1,  1, 0, 1, 0, 0,
    0x3F, 0xFF, 0x00, 0xDF,
    0xFF, EOI};

static void the_old_dng_option_reads_sixteen_bits(void) {
    for (uint64_t old_dng = 0; old_dng <= 1; old_dng++) {
        SET_DECODER(OLD_DNG, old_dng);
        picture p = read_picture((borrowed){OLD_DNG, sizeof OLD_DNG});
        EQUAL(p.samples[0].data[0], 0);
        EQUAL(p.samples[0].data[1], old_dng ? 1 : 32768);
        free_picture(&p);
    }
}

static void lines_come_one_by_one_as_samples_or_differences(void) {
    picture p = make_picture(make_frame(JPEGHUFF_PROCESS_LOSSLESS, 20, 10, 1));
    uint16_t line[20];
    jpeghuff_sample_plane plane = {line, 20, 1, 20, 1};
    size_t read;
    SET_ENCODER(PREDICTOR, 1);
    borrowed jpeg = write_picture(&p);
    for (uint64_t differences = 0; differences <= 1; differences++) {
        SET_DECODER(DIFFERENCES, differences);
        OK(try_open(jpeg));
        for (size_t y = 0; y < 10; y++) {
            const uint16_t *wanted = sample_at(&p.samples[0], 0, y);
            OK(jpeghuff_decoder_read_sample_rows(decoder, &plane, 1, 1, &read));
            EQUAL(read, 1);
            for (size_t x = 1; x < 20; x++) EQUAL(line[x], (uint16_t)(wanted[x] - (differences ? wanted[x - 1] : 0)));
        }
        OK(jpeghuff_decoder_read_sample_rows(decoder, &plane, 1, 1, &read));
        EQUAL(read, 0);
    }
    OK(try_open(jpeg));
    FAILS(ARGUMENT, jpeghuff_decoder_read_sample_rows(decoder, &plane, 1, 2, &read));
    free_picture(&p);
}

int main(void) {
    run(lines_come_one_by_one_as_samples_or_differences);
    run(every_predictor_and_precision_comes_back);
    run(the_default_picks_the_predictor_that_fits);
    run(planes_may_be_interleaved);
    run(the_point_transform_drops_low_bits);
    run(a_sample_must_fit_the_precision);
    run(the_old_dng_option_reads_sixteen_bits);
    return 0;
}
