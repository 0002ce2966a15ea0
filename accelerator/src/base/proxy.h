/* libjpeg's coder sometimes has to work on bytes that the accelerator holds. It is then given a copy of the object,
 * with another source or destination. The program's own object never changes, so a callback may look at it or jump
 * away for good. The copy has this error manager, which passes each message on with the program's object. */
#pragma once

#include "libjpeg.h"

struct proxy_errors {
    struct jpeg_error_mgr manager;
    j_common_ptr original;
};

/* Returns what to set as the copy's `err`. */
struct jpeg_error_mgr *pass_messages_to(j_common_ptr original, struct proxy_errors *errors);

static inline j_common_ptr original_of(j_common_ptr copy) {
    return ((struct proxy_errors *)copy->err)->original;
}
