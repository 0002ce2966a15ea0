/* An error manager and a progress monitor that take down, in order, all that a program can see of a run. */
#pragma once

#include <setjmp.h>

#include "../../src/libjpeg.h"

struct witness {
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    bool warnings_are_fatal;

    /* Digests of pixels, coefficients and fields, and of warnings, errors and progress. */
    uint64_t content, messages;
    int warnings;
    /* The code of the message that ended the run, or 0. */
    int failure;
    /* Reading ahead may meet the end of the input earlier, so that is kept out of the digests. */
    bool met_end_of_input;
    /* The source suspended, and had no more to give. */
    bool starved;
    bool has_many_scans;
};

/* Creates the object with a witness that is zeroed but for its options. */
void create_decompress(j_decompress_ptr cinfo, struct witness *witness, bool accelerated);
void create_compress(j_compress_ptr cinfo, struct witness *witness, bool accelerated);

void see(struct witness *witness, const void *bytes, size_t size);
void see_number(struct witness *witness, long number);
void see_tables(struct witness *witness, JHUFF_TBL *const tables[NUM_HUFF_TBLS]);
