/* When an image is too small to gain, and how much stack and memory the accelerator may use for one. */
#pragma once

#include "libjpeg.h"

bool is_too_small(uint64_t pixels);

/* Whether this thread's stack may be too short for jpeghuff, which needs more than libjpeg does. */
bool lacks_stack(void);

/* What max_memory_to_use leaves for coded bytes, beside jpeghuff's working memory and the bytes `in_use`. */
size_t room_for_bytes(j_common_ptr cinfo, uint64_t in_use);
