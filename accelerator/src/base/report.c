#include "report.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static const char *const reasons[OUTCOMES] = {
    [OTHER_LIBJPEG] = "an unknown libjpeg (counts objects)",
    [OTHER_PROCESS] = "not 8-bit DCT with Huffman coding",
    [TOO_SMALL] = "too small to gain",
    [SMALL_BUFFERS] = "the source gives too little at a time",
    [SHORT_INTERVALS] = "very short restart intervals",
    [SHOWN_BY_SCANS] = "shown scan by scan",
    [MONITORED] = "a progress monitor follows the passes",
    [OTHER_MEMORY_MANAGER] = "the program has a memory manager of its own",
    [ODD_LAYOUT] = "unusual components, tables or scans",
    [IRREGULAR_DATA] = "damaged or irregular data",
    [SCANS_STOP_EARLY] = "the scans stop early",
    [UNENCODABLE] = "a coefficient is out of range or has no code",
    [NO_MEMORY] = "too little memory",
    [SMALL_STACK] = "too little stack",
};

/* The first index is 1 for decoding and 0 for encoding. */
struct counts {
    atomic_long of[2][OUTCOMES];
};

static struct counts own;
/* A forked child may end without a report, by _exit or a signal. So it also counts in memory that it shares with the
 * first process, which reports what is left there. Null unless the report is asked for. */
static struct counts *of_children;
static bool is_child;
/* A child of vfork shares even `own`, and must leave it alone. */
static pid_t owner;
static char unknown_names[256];

static bool is_wanted(void) {
    const char *wish = getenv("JPEGHUFF_REPORT");
    return wish && *wish && strcmp(wish, "0") != 0;
}

static void add(bool is_decoded, enum outcome outcome, long count) {
    own.of[is_decoded][outcome] += count;
    if (is_child && of_children) of_children->of[is_decoded][outcome] += count;
}

void count_image(bool is_decoded, enum outcome outcome) {
    add(is_decoded, outcome, 1);
}

void uncount_image(bool is_decoded, enum outcome outcome) {
    /* A fork may have cleared the counts under an image that was under way. */
    if (own.of[is_decoded][outcome] > 0) add(is_decoded, outcome, -1);
}

unsigned long images_counted(bool is_decoded, enum outcome outcome) {
    return (unsigned long)own.of[is_decoded][outcome];
}

void name_unknown_libjpeg(const char *name) {
    if (strstr(unknown_names, name)) return;
    size_t length = strlen(unknown_names);
    snprintf(unknown_names + length, sizeof unknown_names - length, "%s %s", length ? "," : ":", name);
    for (char *letter = unknown_names; *letter; letter++) {
        if (*letter < ' ' || *letter > '~') *letter = '?';
    }
}

/* One write keeps the lines of several processes apart, and needs no lock of stdio. */
static void print_counts(bool is_decoded) {
    const char *work = is_decoded ? "decoding" : "encoding";
    long counts[OUTCOMES], total = 0;
    for (int outcome = 0; outcome < OUTCOMES; outcome++) {
        counts[outcome] = own.of[is_decoded][outcome];
        add(is_decoded, outcome, -counts[outcome]);
        if (!is_child && of_children) counts[outcome] += atomic_exchange(&of_children->of[is_decoded][outcome], 0);
        total += counts[outcome];
    }
    if (total == 0) return;

    char text[128 * OUTCOMES + sizeof unknown_names];
    int size = sprintf(text, "jpeghuff: %s: took %ld, handed back %ld\n", work, counts[TAKEN], total - counts[TAKEN]);
    for (int reason = TAKEN + 1; reason < OUTCOMES; reason++) {
        if (counts[reason] <= 0) continue;
        size += sprintf(text + size, "jpeghuff: %s:   %ld: %s%s\n", work, counts[reason], reasons[reason],
                        reason == OTHER_LIBJPEG ? unknown_names : "");
    }
    if (write(STDERR_FILENO, text, (size_t)size) < 0) return;
}

__attribute__((destructor)) void print_report(void) {
    if (!is_wanted() || getpid() != owner) return;
    print_counts(true);
    print_counts(false);
}

static void start_child(void) {
    for (int outcome = 0; outcome < OUTCOMES; outcome++) own.of[0][outcome] = own.of[1][outcome] = 0;
    is_child = true;
    owner = getpid();
}

__attribute__((constructor)) static void prepare_report(void) {
    owner = getpid();
    pthread_atfork(NULL, NULL, start_child);
    if (!is_wanted()) return;
    void *page = mmap(NULL, sizeof *of_children, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (page != MAP_FAILED) of_children = page;
}
