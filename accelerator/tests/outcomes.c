/* Each kind of image is taken, or left to libjpeg for the right reason, and comes out the same. */
#include <string.h>

#include "../src/base/report.h"
#include "support/check.h"
#include "support/compare.h"
#include "support/damage.h"

#define PHOTO .width = 523, .height = 389, .color = JCS_YCbCr, .quality = 85

static struct buffer file;

/* Checks that the accelerator counts one more image with the outcome. */
#define EXPECT(decoded, outcome, is_alike)                       \
    do {                                                         \
        unsigned long before = images_counted(decoded, outcome); \
        CHECK(is_alike);                                         \
        CHECK(images_counted(decoded, outcome) == before + 1);   \
    } while (0)
#define EXPECT_WRITING(outcome, ...) \
    EXPECT(false, outcome, (file.size = 0, writes_alike(&(struct writing){__VA_ARGS__}, &file)))
#define EXPECT_READING(outcome, ...) EXPECT(true, outcome, reads_alike(&(struct reading){__VA_ARGS__}, &file, true))

static void read_in_every_way(bool has_many_scans) {
    for (enum supply supply = 0; supply < SUPPLIES; supply++) {
        for (enum use use = 0; use < USES; use++) {
            enum outcome outcome = TAKEN;
            if (has_many_scans && supply > FROM_STDIO) outcome = SMALL_BUFFERS;
            if (has_many_scans && use == SCAN_BY_SCAN) outcome = SHOWN_BY_SCANS;
            /* A program that crops gets no help with small buffers. */
            bool is_stream = supply == FROM_STDIO || supply == FROM_COOKIE;
            if (!has_many_scans && use == CROP && is_stream) outcome = SMALL_BUFFERS;
            EXPECT_READING(outcome, .use = use, .supply = supply, .max_piece = 15000, .has_equal_pieces = true,
                           .monitors = true);
        }
    }
    for (unsigned scale = 1; scale <= 16; scale++) EXPECT_READING(TAKEN, .scale = scale);
}

static void sound_images_are_taken(void) {
    for (enum script script = ONE_SCAN; script <= RANDOM_PROGRESSION; script++) {
        for (enum tables tables = STANDARD_TABLES; tables <= OPTIMAL_TABLES; tables++) {
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .input = FROM_COEFFICIENTS);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .input = FROM_RAW_DATA);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .dct = JDCT_IFAST);
            bool has_passes = tables == OPTIMAL_TABLES || script >= USUAL_PROGRESSION;
            EXPECT_WRITING(has_passes ? MONITORED : TAKEN, PHOTO, .script = script, .tables = tables, .monitors = true);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .restart_rows = 1, .buffer_size = 1);
            EXPECT_READING(TAKEN, .use = PIXELS);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .suspends = true);
        }
        read_in_every_way(script != ONE_SCAN);
    }
}

static void odd_images_are_left(void) {
    EXPECT_WRITING(TOO_SMALL, .width = 16, .height = 16, .color = JCS_YCbCr, .quality = 85);
    EXPECT_READING(TOO_SMALL, .use = PIXELS);
    EXPECT_WRITING(TAKEN, PHOTO, .restart_interval = 7);
    EXPECT_READING(SHORT_INTERVALS, .use = PIXELS);
    EXPECT_WRITING(OTHER_PROCESS, PHOTO, .is_arithmetic = true);
    EXPECT_READING(OTHER_PROCESS, .use = PIXELS);
    EXPECT_WRITING(TAKEN, PHOTO, .script = UNFINISHED_PROGRESSION);
    EXPECT_READING(SCANS_STOP_EARLY, .use = PIXELS);
    EXPECT_READING(TAKEN, .use = COEFFICIENTS);
    EXPECT_READING(OTHER_MEMORY_MANAGER, .use = COEFFICIENTS, .has_front_manager = true);
    EXPECT_WRITING(OTHER_MEMORY_MANAGER, PHOTO, .tables = OPTIMAL_TABLES, .has_front_manager = true);
    EXPECT_WRITING(TAKEN, PHOTO, .has_front_manager = true);
    EXPECT_READING(TAKEN, .has_front_manager = true);
    EXPECT_READING(SMALL_BUFFERS, .supply = IN_PIECES, .max_piece = 1);
    EXPECT_READING(SMALL_BUFFERS, .supply = SUSPENDING, .max_piece = 2000);
    EXPECT_WRITING(UNENCODABLE, PHOTO, .tables = INCOMPLETE_TABLES, .suspends = true);
    EXPECT_WRITING(UNENCODABLE, PHOTO, .input = FROM_WILD_COEFFICIENTS);
    EXPECT_WRITING(UNENCODABLE, PHOTO, .input = FROM_WILD_COEFFICIENTS, .tables = OPTIMAL_TABLES);
}

static void expect_damage(bool has_many_scans) {
    for (enum supply supply = 0; supply <= SUSPENDING; supply++) {
        struct reading reading = {.supply = supply, .max_piece = 1 << 20, .has_equal_pieces = true};
        enum outcome outcome = supply == FROM_COOKIE && has_many_scans ? SMALL_BUFFERS : IRREGULAR_DATA;
        EXPECT(true, outcome, reads_alike(&reading, &file, false));
        reading.use = COEFFICIENTS;
        EXPECT(true, outcome, reads_alike(&reading, &file, false));
    }
}

static void damaged_images_are_left(enum script script) {
    static const char ones[] = "\xFF\0\xFF\0\xFF\0\xFF\0", surplus[] = "surplus";
    EXPECT_WRITING(TAKEN, PHOTO, .script = script);
    insert_bytes(&file, file.size * 3 / 4, ones, sizeof ones);
    expect_damage(script != ONE_SCAN);

    EXPECT_WRITING(TAKEN, PHOTO, .script = script);
    file.size = file.size * 3 / 4;
    CHECK(buffer_append(&file, "\xFF\xD9", MARKER_BYTES));
    expect_damage(script != ONE_SCAN);

    EXPECT_WRITING(TAKEN, PHOTO, .script = script);
    insert_bytes(&file, file.size - MARKER_BYTES, surplus, sizeof surplus);
    expect_damage(script != ONE_SCAN);

    EXPECT_WRITING(TAKEN, PHOTO, .script = script, .restart_interval = 50);
    const uint8_t *restart = memmem(file.bytes + file.size / 2, file.size / 2, "\xFF\xD3", MARKER_BYTES);
    CHECK(restart);
    insert_bytes(&file, (size_t)(restart - file.bytes), surplus, sizeof surplus);
    expect_damage(script != ONE_SCAN);
    EXPECT(true, script == ONE_SCAN ? IRREGULAR_DATA : MONITORED,
           reads_alike(&(struct reading){.monitors = true}, &file, false));
}

/* Wherever the buffers end, the source is called in the same row, and is left as libjpeg would leave it. */
static void the_source_sees_no_difference(void) {
    EXPECT_WRITING(TAKEN, .width = 96, .height = 700, .color = JCS_YCbCr, .quality = 95);
    EXPECT_READING(TAKEN, .watches_source = true);
    size_t whole = file.size;
    for (size_t piece = 4200; piece < 4400; piece++) {
        for (enum supply supply = FROM_STDIO; supply <= SUSPENDING; supply++) {
            struct reading reading = {
                .supply = supply, .ending = REPLACES_WITH_EOI, .max_piece = piece, .has_equal_pieces = true};
            file.size = whole - 7 * piece % 3000;
            CHECK(reads_alike(&reading, &file, false));
        }
    }
}

/* With some samplings and heights, a skip makes libjpeg-turbo 2.1 read a row past the end of the scan. */
static void a_row_too_many_is_the_same(void) {
    for (JDIMENSION height = 300; height < 332; height += 4) {
        EXPECT_WRITING(TAKEN, .width = 257, .height = height, .color = JCS_YCbCr, .quality = 85, .has_tall_mcus = true);
        EXPECT_READING(TAKEN, .use = CROP);
    }
}

static void the_memory_limit_holds(void) {
    const long too_little = 1 << 20, enough_to_start = (4 << 20) + 10000, plenty = 16 << 20;
    for (enum script script = ONE_SCAN; script <= USUAL_PROGRESSION; script++) {
        EXPECT_WRITING(NO_MEMORY, PHOTO, .script = script, .max_memory = too_little);
        EXPECT_WRITING(NO_MEMORY, PHOTO, .script = script, .max_memory = enough_to_start);
        EXPECT_WRITING(TAKEN, PHOTO, .script = script, .max_memory = plenty);
        EXPECT_READING(NO_MEMORY, .max_memory = too_little);
        EXPECT_READING(NO_MEMORY, .max_memory = enough_to_start, .supply = FROM_STDIO);
        EXPECT_READING(TAKEN, .max_memory = plenty, .supply = FROM_STDIO);
    }
}

int main(void) {
    sound_images_are_taken();
    odd_images_are_left();
    damaged_images_are_left(ONE_SCAN);
    damaged_images_are_left(USUAL_PROGRESSION);
    the_source_sees_no_difference();
    a_row_too_many_is_the_same();
    the_memory_limit_holds();
    free(file.bytes);
    return 0;
}
