/* The differential fuzzer. Each trial writes a random picture in a random way, may damage the file, and reads it in
 * random ways, all with and without the accelerator. A seed gives the same trial again.
 *
 *     fuzz FIRST_SEED TRIALS [SECONDS]
 *
 * fuzz.sh runs it, and makes sure that the accelerator had a part. */
#include <time.h>

#include "support/check.h"
#include "support/compare.h"
#include "support/damage.h"

enum { READINGS_PER_FILE = 6, JUST_ENOUGH_MEMORY = 4 << 20 };

/* Each number is drawn in a statement of its own, since compilers may evaluate initialisers in any order. */
static struct writing random_writing(uint64_t *random) {
    static const J_COLOR_SPACE colors[] = {JCS_YCbCr, JCS_YCbCr, JCS_YCbCr, JCS_GRAYSCALE, JCS_RGB, JCS_CMYK, JCS_YCCK};
    struct writing writing = {.seed = *random};
    size_t max_side = one_in(random, 4) ? 700 : 200;
    writing.width = 1 + below(random, max_side);
    writing.height = 1 + below(random, max_side);
    writing.color = colors[below(random, COUNT_OF(colors))];
    writing.quality = one_in(random, 6) ? 100 : 1 + (int)below(random, 100);
    writing.has_random_sampling = one_in(random, 2);
    writing.has_random_slots = one_in(random, 8);
    writing.script = one_in(random, 2) ? ONE_SCAN : below(random, SCRIPTS);
    writing.tables = one_in(random, 8) ? INCOMPLETE_TABLES : below(random, 2);
    writing.input = one_in(random, 12) ? FROM_WILD_COEFFICIENTS : one_in(random, 2) ? FROM_PIXELS : below(random, 3);
    writing.dct = one_in(random, 4) ? JDCT_IFAST : one_in(random, 8) ? JDCT_FLOAT : JDCT_ISLOW;
    writing.restart_interval = one_in(random, 5) ? 1 + below(random, 100) : 0;
    writing.restart_rows = one_in(random, 8) ? 1 + (int)below(random, 3) : 0;
    writing.is_arithmetic = one_in(random, 60);
    writing.monitors = one_in(random, 5);
    writing.has_front_manager = one_in(random, 10);
    writing.aborts_first = one_in(random, 10);
    writing.buffer_size = 1 + below(random, one_in(random, 2) ? 20 : 5000);
    writing.suspends = one_in(random, 3);
    writing.max_memory = one_in(random, 12) ? JUST_ENOUGH_MEMORY + below(random, 50000) : 0;
    return writing;
}

static struct reading random_reading(uint64_t *random) {
    static const size_t max_pieces[] = {3, 100, 1500, 4096, 9000, 40000, 100000};
    struct reading reading = {0};
    reading.use = one_in(random, 3) ? PIXELS : below(random, USES);
    reading.scale = one_in(random, 4) ? 1 : one_in(random, 4) ? 1 + below(random, 12) : 0;
    reading.supply = below(random, SUPPLIES);
    reading.ending = one_in(random, 2) ? MAKES_UP_EOI : below(random, ENDINGS);
    reading.max_piece = max_pieces[below(random, COUNT_OF(max_pieces))];
    reading.has_equal_pieces = one_in(random, 2);
    reading.dct = one_in(random, 8) ? JDCT_IFAST : JDCT_ISLOW;
    reading.gives_up_at_wrong_restart = one_in(random, 4);
    reading.has_front_manager = one_in(random, 10);
    reading.saves_comments = one_in(random, 2);
    reading.warnings_are_fatal = one_in(random, 8);
    reading.monitors = one_in(random, 2);
    reading.max_memory = one_in(random, 12) ? JUST_ENOUGH_MEMORY + below(random, 50000) : 0;
    return reading;
}

static bool reads_copy_alike(const struct buffer *sound, bool is_sound, uint64_t *random) {
    struct reading reading = random_reading(random);
    reading.reads_second_image = one_in(random, 4);
    struct buffer file = {0};
    CHECK(buffer_append(&file, sound->bytes, sound->size));
    unsigned harms = below(random, 3);
    for (unsigned i = 0; i < harms; i++) damage(&file, random);
    if (reading.reads_second_image) CHECK(buffer_append(&file, sound->bytes, sound->size));
    /* Without spare room, the sanitizers see a read past the end. */
    CHECK(file.bytes = realloc(file.bytes, file.size));
    bool is_alike = reads_alike(&reading, &file, is_sound && harms == 0);
    if (!is_alike) {
        fprintf(stderr, "use %d, scale %u, supply %d, ending %d, pieces of up to %zu, %zu bytes of %zu\n", reading.use,
                reading.scale, reading.supply, reading.ending, reading.max_piece, file.size, sound->size);
    }
    free(file.bytes);
    return is_alike;
}

static bool passes_trial(uint64_t seed) {
    uint64_t random = seed * 0x9E3779B97F4A7C15u;
    struct writing writing = random_writing(&random);
    struct buffer file = {0};
    bool passes = writes_alike(&writing, &file);
    bool is_sound = writing.tables != INCOMPLETE_TABLES && writing.input != FROM_WILD_COEFFICIENTS;
    for (int i = 0; i < READINGS_PER_FILE && passes && file.size > 0; i++) {
        passes = reads_copy_alike(&file, is_sound, &random);
    }
    if (!passes) {
        fprintf(stderr, "Seed %llu differs: %ux%u, script %d, tables %d, input %d.\n", (unsigned long long)seed,
                writing.width, writing.height, writing.script, writing.tables, writing.input);
    }
    free(file.bytes);
    return passes;
}

int main(int argc, char **argv) {
    CHECK(argc == 3 || argc == 4);
    unsigned long long first = strtoull(argv[1], NULL, 10), most = strtoull(argv[2], NULL, 10), trials = 0, failed = 0;
    for (time_t start = time(NULL); trials < most && (argc == 3 || time(NULL) - start < atol(argv[3])); trials++) {
        failed += !passes_trial(first + trials);
    }
    printf("%llu trials from seed %llu, of which %llu differ.\n", trials, first, failed);
    return failed > 0;
}
