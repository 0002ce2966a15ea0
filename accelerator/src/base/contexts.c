#include "contexts.h"

#include <stdatomic.h>

/* There are never more than were once in use at the same time. */
enum { MAX_IDLE = 32 };
static _Atomic(jpeghuff_decoder *) idle[MAX_IDLE];

jpeghuff_decoder *borrow_decoder(void) {
    jpeghuff_decoder *decoder = NULL;
    for (int i = 0; i < MAX_IDLE && !decoder; i++) {
        if (idle[i]) decoder = atomic_exchange(&idle[i], NULL);
    }
    if (!decoder) jpeghuff_decoder_new(&decoder);
    return decoder;
}

void return_decoder(jpeghuff_decoder **decoder) {
    for (int i = 0; i < MAX_IDLE && *decoder; i++) {
        if (!idle[i]) *decoder = atomic_exchange(&idle[i], *decoder);
    }
    jpeghuff_decoder_free(*decoder);
    *decoder = NULL;
}
