/* libjpeg has consumed the file's segments up to the first scan, and jpeghuff opens whole files. This writes those
 * segments again from libjpeg's fields. */
#pragma once

#include "../buffer.h"
#include "../libjpeg.h"

/* Returns false if memory runs out. */
bool write_header(j_decompress_ptr cinfo, struct buffer *file);
