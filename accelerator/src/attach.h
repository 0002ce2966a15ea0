/* Where all ways in meet. */
#pragma once

#include "base/libjpeg.h"

/* Accelerates an object that has no image under way, or returns false and leaves it alone. `version` and `size` are
 * those that libjpeg accepted when it made the object. */
bool attach(j_common_ptr cinfo, int version, size_t size);

/* Accelerates the objects in a new TurboJPEG handle, which may be null. */
void attach_turbojpeg(void *handle);
