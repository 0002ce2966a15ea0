/* Tells whether an object comes from the very libjpeg whose internals the accelerator was compiled with. */
#pragma once

#include "libjpeg.h"

/* `lib_version` and `struct_size` are those that libjpeg accepted when it made the object. Only the fields that every
 * libjpeg has in common are read. */
bool is_expected_libjpeg(j_common_ptr cinfo, int lib_version, size_t struct_size);
