/* Sets up a jpeghuff encoder to write the very scans that libjpeg would, with optimal tables. */
#pragma once

#include <jpeghuff.h>

#include "../../base/libjpeg.h"
#include "../../base/report.h"

/* Makes the encoder, which the caller frees whatever the outcome. Slot n of its file then stands for the slots of
 * libjpeg's component n. */
enum outcome prepare_encoder(j_compress_ptr cinfo, jpeghuff_encoder **encoder, jpeghuff_frame *frame)
    PER_ABI(prepare_encoder);
