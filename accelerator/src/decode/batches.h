/* Decodes a sequential scan from the program's source, a batch of MCUs at a time. A batch is only given out if libjpeg
 * would have made the same of those bytes without a word. */
#pragma once

#include <jpeghuff.h>

#include "../registry.h"
#include "../report.h"
#include "tape.h"

/* A batch stays in the first-level cache until libjpeg has transformed it. */
enum { BATCH_BLOCKS = 180 };
_Static_assert(BATCH_BLOCKS >= D_MAX_BLOCKS_IN_MCU, "a batch holds an MCU");

/* A zeroed struct is ready for the first batch. */
struct batches {
    struct tape tape;
    jpeghuff_decoder *decoder;
    bool has_begun, source_is_suspended;
    /* On the tape, after the last block that was decoded. */
    size_t position;
    /* In all finished batches. */
    size_t mcus_done;

    /* How far the next batch has come, as a suspension may interrupt it. */
    bool is_past_restart;
    size_t blocks_decoded;

    /* The blocks of the last finished batch that have not been used. */
    JBLOCKROW next, end;
    _Alignas(BLOCK_ALIGNMENT) JBLOCK blocks[BATCH_BLOCKS];
};

/* Unless it is suspended, an attempt gives a batch if its outcome is TAKEN, and else the reason to hand back. */
struct attempt {
    bool is_suspended;
    enum outcome outcome;
};

struct attempt decode_batch(j_decompress_ptr cinfo, struct batches *batches);

/* The last batch stays. */
void free_batches(struct batches *batches);
