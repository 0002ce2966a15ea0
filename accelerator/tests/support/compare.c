#include "compare.h"

#include <stdlib.h>

static void print(const char *name, const struct witness *witness) {
    fprintf(stderr, "%s: content %016llx, messages %016llx, %d warnings, failure %d, end of input %d, starved %d\n",
            name, (unsigned long long)witness->content, (unsigned long long)witness->messages, witness->warnings,
            witness->failure, witness->met_end_of_input, witness->starved);
}

static bool verdict(bool is_alike, const struct witness *plain, const struct witness *accelerated) {
    if (is_alike) return true;
    print("      plain", plain);
    print("accelerated", accelerated);
    return false;
}

static bool are_equal(const struct witness *a, const struct witness *b) {
    return a->content == b->content && a->messages == b->messages && a->failure == b->failure &&
           a->starved == b->starved;
}

/* The one difference allowed: reading ahead came to the end of a cut file, and the run ended there. */
static bool ended_early(const struct reading *reading, const struct witness *plain, const struct witness *accelerated) {
    bool plain_is_unfinished = plain->failure || plain->starved || reading->use == TOP_HALF;
    if (accelerated->failure == JWRN_JPEG_EOF || accelerated->failure == JERR_INPUT_EOF) return plain_is_unfinished;
    /* A file of several scans is not looked at before it is all there, and gives no pixels before then either. */
    return accelerated->starved && accelerated->has_many_scans && plain_is_unfinished &&
           plain->content == accelerated->content;
}

bool reads_alike(const struct reading *reading, const struct buffer *file) {
    struct witness plain, accelerated;
    read_file(reading, file, false, &plain);
    read_file(reading, file, true, &accelerated);
    bool is_equal = are_equal(&plain, &accelerated) && (accelerated.met_end_of_input || !plain.met_end_of_input);
    return verdict(is_equal || ended_early(reading, &plain, &accelerated), &plain, &accelerated);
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
    return verdict(fail_alike || are_equal(&plain, &accelerated), &plain, &accelerated);
}
