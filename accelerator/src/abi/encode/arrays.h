/* Writes a file from the coefficient arrays that libjpeg filled, or that the program gave it. They are only read. */
#pragma once

#include <jpeghuff.h>

#include "../../base/report.h"
#include "../band.h"
#include "scans.h"

/* jpeg_start_compress begins the first pass before it changes the state. With jpeg_write_coefficients all passes are
 * left to jpeg_finish_compress. */
static inline bool is_transcoding(j_compress_ptr cinfo) {
    return cinfo->global_state == CSTATE_WRCOEFS;
}

/* `arrays` has one for each component. The band must be zeroed, and the caller frees it. */
enum outcome encode_arrays(j_compress_ptr cinfo, const jvirt_barray_ptr *arrays, jpeghuff_encoder *encoder,
                           const jpeghuff_frame *frame, struct band *band, struct written_file *file)
    PER_ABI(encode_arrays);
