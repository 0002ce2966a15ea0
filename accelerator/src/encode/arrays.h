/* Writes a file from the coefficient arrays that libjpeg filled, or that the program gave it. */
#pragma once

#include <jpeghuff.h>

#include "../report.h"
#include "scans.h"

/* `arrays` has one for each component. They are left as they were. */
enum outcome encode_arrays(j_compress_ptr cinfo, const jvirt_barray_ptr *arrays, jpeghuff_encoder *encoder,
                           const jpeghuff_frame *frame, struct written_file *file);
