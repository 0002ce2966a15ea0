/* Counts what became of each image, for JPEGHUFF_REPORT. */
#pragma once

#include "libjpeg.h"

/* Every outcome but the first is a reason for which libjpeg did the work. */
enum outcome {
    TAKEN,
    OTHER_LIBJPEG,
    OTHER_PROCESS,
    TOO_SMALL,
    TRACED,
    SHOWN_BY_SCANS,
    ODD_LAYOUT,
    IRREGULAR_DATA,
    SCANS_STOP_EARLY,
    PAUSE_AT_ROW_END,
    UNENCODABLE,
    NO_MEMORY,
    SMALL_STACK,
    OUTCOMES
};

void count_image(j_common_ptr cinfo, enum outcome outcome);

/* Moves an image that was counted as taken. */
void count_handing_back(j_common_ptr cinfo, enum outcome reason);

unsigned long images_counted(bool decoded, enum outcome outcome);
