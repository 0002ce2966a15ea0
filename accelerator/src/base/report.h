/* Counts what became of each image, for JPEGHUFF_REPORT. */
#pragma once

#include <stdbool.h>

/* Every outcome but the first is a reason for which libjpeg did the Huffman coding, or some of it. */
enum outcome {
    TAKEN,
    OTHER_LIBJPEG,
    OTHER_PROCESS,
    TOO_SMALL,
    SMALL_BUFFERS,
    SHORT_INTERVALS,
    SHOWN_BY_SCANS,
    MONITORED,
    OTHER_MEMORY_MANAGER,
    ODD_LAYOUT,
    IRREGULAR_DATA,
    SCANS_STOP_EARLY,
    UNENCODABLE,
    NO_MEMORY,
    SMALL_STACK,
    OUTCOMES
};

void count_image(bool is_decoded, enum outcome outcome);
void uncount_image(bool is_decoded, enum outcome outcome);
unsigned long images_counted(bool is_decoded, enum outcome outcome);

/* Call it with the lock held. */
void name_unknown_libjpeg(const char *name);

/* Prints the report if it is asked for. It is called at exit, and may be called from a signal handler. */
void print_report(void);
