#include "compare.h"

#include <stdlib.h>

static void print(const char *name, const struct witness *witness) {
    fprintf(stderr, "%s: content %016llx, events %016llx, %d warnings, failure %d, starved %d\n", name,
            (unsigned long long)witness->content, (unsigned long long)witness->events, witness->warnings,
            witness->failure, witness->starved);
}

static bool print_unless(bool is_alike, const struct witness *plain, const struct witness *accelerated) {
    if (is_alike) return true;
    print("      plain", plain);
    print("accelerated", accelerated);
    return false;
}

static bool have_equal_results(const struct witness *a, const struct witness *b) {
    return a->content == b->content && a->warnings == b->warnings && a->failure == b->failure &&
           a->starved == b->starved && a->late_traces == b->late_traces;
}

static bool are_equal(const struct witness *a, const struct witness *b) {
    return have_equal_results(a, b) && a->events == b->events;
}

bool reads_alike(const struct reading *reading, const struct buffer *file, bool is_sound) {
    struct witness plain, accelerated;
    read_file(reading, file, false, &plain);
    read_file(reading, file, true, &accelerated);
    if (!shifts_bit_buffer(reading->supply)) return print_unless(are_equal(&plain, &accelerated), &plain, &accelerated);
    return print_unless(!is_sound || have_equal_results(&plain, &accelerated), &plain, &accelerated);
}

bool writes_alike(const struct writing *writing, struct buffer *file) {
    struct witness plain, accelerated;
    struct buffer other = {0};
    size_t start = file->size;
    write_file(writing, false, &plain, file);
    write_file(writing, true, &accelerated, &other);
    free(other.bytes);
    if (plain.failure) file->size = start;
    /* A coefficient that cannot be coded is found a little later, after more calls of the progress monitor. */
    bool fail_alike = plain.failure == JERR_BAD_DCT_COEF && accelerated.failure == plain.failure;
    return print_unless(fail_alike || are_equal(&plain, &accelerated), &plain, &accelerated);
}
