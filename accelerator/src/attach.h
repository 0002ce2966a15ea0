/* Where both ways in meet. */
#pragma once

#include "libjpeg.h"

/* Accelerates an object that has no image under way, or returns false and leaves it alone. */
bool attach(j_common_ptr cinfo, int lib_version, size_t struct_size);
