/* An error manager and a progress monitor that take down, in order, all that a program can see of a run. */
#pragma once

#include <setjmp.h>

#include "../../src/base/markers.h"

struct witness {
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    /* The object, which every callback must be given. */
    j_common_ptr object;
    bool warnings_are_fatal;

    /* A digest of pixels, coefficients and fields. */
    uint64_t content;
    /* One of every callback in order, with the row at which it came: messages, progress, and calls of the source. */
    uint64_t events;
    /* One of the traces that may come later than they would. */
    uint64_t late_traces;
    int warnings;
    /* The code of the message that ended the run, or 0. */
    int failure;
    /* The source suspended, and had no more to give. */
    bool starved;
};

/* Creates the object with a witness that is zeroed but for its options. The error manager is set only afterwards. */
void create_decompress(j_decompress_ptr cinfo, struct witness *witness, bool accelerated);
void create_compress(j_compress_ptr cinfo, struct witness *witness, bool accelerated);

/* Checks that a callback has been given the program's own objects. */
struct witness *witness_of(j_common_ptr cinfo);

void see(struct witness *witness, const void *bytes, size_t size);
void see_number(struct witness *witness, long number);
void see_tables(struct witness *witness, JHUFF_TBL *const tables[NUM_HUFF_TBLS]);
void see_event(j_common_ptr cinfo, long detail);
