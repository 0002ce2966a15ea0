#include "report.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const char *const reasons[OUTCOMES] = {
    [OTHER_LIBJPEG] = "not the libjpeg that it was built for (counts objects)",
    [OTHER_PROCESS] = "not 8-bit DCT with Huffman coding",
    [TOO_SMALL] = "too small to gain",
    [TRACED] = "restart markers are traced",
    [SHOWN_BY_SCANS] = "shown scan by scan",
    [ODD_LAYOUT] = "unusual components, tables or scans",
    [IRREGULAR_DATA] = "damaged or irregular data",
    [SCANS_STOP_EARLY] = "the scans stop early",
    [PAUSE_AT_ROW_END] = "the source suspended at the end of a row",
    [UNENCODABLE] = "a coefficient is out of range or has no code",
    [NO_MEMORY] = "too little memory",
    [SMALL_STACK] = "too little stack",
};

/* The first index is 1 for decoding and 0 for encoding. */
static atomic_ulong counts[2][OUTCOMES];

void count_image(j_common_ptr cinfo, enum outcome outcome) {
    counts[cinfo->is_decompressor != 0][outcome]++;
}

void count_handing_back(j_common_ptr cinfo, enum outcome reason) {
    atomic_ulong *taken = &counts[cinfo->is_decompressor != 0][TAKEN];
    /* After a fork the count may have been cleared under an image that is under way. */
    if (*taken > 0) --*taken;
    count_image(cinfo, reason);
}

unsigned long images_counted(bool decoded, enum outcome outcome) {
    return counts[decoded][outcome];
}

static void print_counts(bool decoded) {
    const char *work = decoded ? "decoding" : "encoding";
    unsigned long taken = counts[decoded][TAKEN], handed_back = 0;
    for (int reason = TAKEN + 1; reason < OUTCOMES; reason++) handed_back += counts[decoded][reason];
    if (taken + handed_back == 0) return;

    fprintf(stderr, "jpeghuff: %s: took %lu, handed back %lu\n", work, taken, handed_back);
    for (int reason = TAKEN + 1; reason < OUTCOMES; reason++) {
        unsigned long count = counts[decoded][reason];
        if (count > 0) fprintf(stderr, "jpeghuff: %s:   %lu: %s\n", work, count, reasons[reason]);
    }
}

__attribute__((destructor)) static void print_report(void) {
    const char *wish = getenv("JPEGHUFF_REPORT");
    if (!wish || !*wish || !strcmp(wish, "0")) return;
    print_counts(true);
    print_counts(false);
}

static void clear_counts(void) {
    for (int outcome = 0; outcome < OUTCOMES; outcome++) counts[0][outcome] = counts[1][outcome] = 0;
}

/* A child process reports its own images alone. */
__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, clear_counts);
}
