/* Gives an object whose components are set a script of some kind. */
#pragma once

#include "writing.h"

void set_script(j_compress_ptr cinfo, enum script script, uint64_t *random);
