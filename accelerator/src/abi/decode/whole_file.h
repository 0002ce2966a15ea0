/* jpeghuff decodes several scans from a whole file. libjpeg has consumed the segments up to the first scan, so those
 * are written again from its fields. The rest is copied from the source, which is not called and does not move. */
#pragma once

#include "../../base/buffer.h"
#include "../../base/object.h"

/* Returns TAKEN, or why the image cannot be had up to its EOI. */
enum outcome copy_whole_file(j_decompress_ptr cinfo, const struct object *object, struct buffer *file)
    PER_ABI(copy_whole_file);
