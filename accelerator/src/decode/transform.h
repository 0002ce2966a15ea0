/* Runs libjpeg's inverse DCT on blocks where jpeghuff left them. libjpeg's own loop would clear a buffer and ask for a
 * copy for each MCU. */
#pragma once

#include "../libjpeg.h"

/* Some MCUs that follow each other in one row of the scan. */
struct mcu_run {
    JBLOCKROW blocks;
    /* The number of the first in the scan. */
    size_t first, count;
};

/* `samples` is the iMCU row that the run lies in. What is cropped away or only pads the picture is left out. */
void transform_mcus(j_decompress_ptr cinfo, struct mcu_run run, JSAMPIMAGE samples);
