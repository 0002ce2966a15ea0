/* Each kind of image is taken, or handed back for the right reason, and comes out the same. */
#include <string.h>

#include "../src/report.h"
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
#define EXPECT_READING(outcome, ...) EXPECT(true, outcome, reads_alike(&(struct reading){__VA_ARGS__}, &file))

static void read_in_every_way(bool has_many_scans) {
    for (enum supply supply = 0; supply < SUPPLIES; supply++) {
        for (enum use use = 0; use < USES; use++) {
            enum outcome outcome = has_many_scans && use == SCAN_BY_SCAN ? SHOWN_BY_SCANS : TAKEN;
            EXPECT_READING(outcome, .use = use, .supply = supply, .longest_piece = 50000, .monitors = true);
        }
    }
    for (unsigned scale = 1; scale <= 16; scale++) EXPECT_READING(TAKEN, .scale = scale);
}

static void sound_images_are_taken(void) {
    for (enum script script = ONE_SCAN; script <= RANDOM_PROGRESSION; script++) {
        for (enum tables tables = STANDARD_TABLES; tables <= OPTIMAL_TABLES; tables++) {
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .input = FROM_COEFFICIENTS);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .input = FROM_RAW_DATA);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .dct = JDCT_IFAST, .monitors = true);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .restart_rows = 1, .buffer_size = 1);
            EXPECT_READING(TAKEN, .use = PIXELS);
            EXPECT_WRITING(TAKEN, PHOTO, .script = script, .tables = tables, .suspends = true);
        }
        read_in_every_way(script != ONE_SCAN);
    }
}

static void odd_images_are_left(void) {
    EXPECT_WRITING(TOO_SMALL, .width = 64, .height = 64, .color = JCS_YCbCr, .quality = 85);
    EXPECT_READING(TOO_SMALL, .use = PIXELS);
    EXPECT_WRITING(OTHER_PROCESS, PHOTO, .is_arithmetic = true);
    EXPECT_READING(OTHER_PROCESS, .use = PIXELS);
    EXPECT_WRITING(TAKEN, PHOTO, .script = UNFINISHED_PROGRESSION);
    EXPECT_READING(SCANS_STOP_EARLY, .use = PIXELS);
    EXPECT_READING(TAKEN, .use = COEFFICIENTS);
    EXPECT_WRITING(UNENCODABLE, PHOTO, .tables = INCOMPLETE_TABLES, .suspends = true);
    EXPECT_WRITING(UNENCODABLE, PHOTO, .input = FROM_WILD_COEFFICIENTS);
    EXPECT_WRITING(UNENCODABLE, PHOTO, .input = FROM_WILD_COEFFICIENTS, .tables = OPTIMAL_TABLES);
}

static void expect_damage(void) {
    for (enum supply supply = 0; supply <= SUSPENDING; supply++) {
        EXPECT_READING(IRREGULAR_DATA, .supply = supply, .longest_piece = 20000);
        EXPECT_READING(IRREGULAR_DATA, .supply = supply, .longest_piece = 20000, .use = COEFFICIENTS);
    }
}

static void damaged_images_are_handed_back(enum script script) {
    static const char ones[] = "\xFF\0\xFF\0\xFF\0\xFF\0", surplus[] = "surplus";
    EXPECT_WRITING(TAKEN, PHOTO, .script = script);
    insert_bytes(&file, file.size * 3 / 4, ones, sizeof ones);
    expect_damage();

    EXPECT_WRITING(TAKEN, PHOTO, .script = script);
    file.size = file.size * 3 / 4;
    expect_damage();

    EXPECT_WRITING(TAKEN, PHOTO, .script = script);
    insert_bytes(&file, file.size - MARKER_BYTES, surplus, sizeof surplus);
    expect_damage();

    EXPECT_WRITING(TAKEN, PHOTO, .script = script, .restart_interval = 7);
    const uint8_t *restart = memmem(file.bytes + file.size / 2, file.size / 2, "\xFF\xD3", MARKER_BYTES);
    CHECK(restart);
    insert_bytes(&file, (size_t)(restart - file.bytes), surplus, sizeof surplus);
    expect_damage();
}

/* A source that stops a byte short of EOI leaves libjpeg's bit buffer hungry. */
static void a_pause_at_a_row_end_is_left(void) {
    EXPECT_WRITING(TAKEN, PHOTO);
    file.size -= 1;
    EXPECT_READING(PAUSE_AT_ROW_END, .supply = SUSPENDING, .longest_piece = 1 << 20, .ending = STARVES);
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
    damaged_images_are_handed_back(ONE_SCAN);
    damaged_images_are_handed_back(USUAL_PROGRESSION);
    a_pause_at_a_row_end_is_left();
    the_memory_limit_holds();
    free(file.bytes);
    return 0;
}
