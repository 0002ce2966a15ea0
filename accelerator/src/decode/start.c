#include "start.h"

#include "../budget.h"
#include "tape.h"

/* From this level on libjpeg prints a line for each restart marker. */
enum { TRACES_RESTARTS = 3 };

enum outcome start_decoding(j_decompress_ptr cinfo) {
    if (cinfo->data_precision != 8 || cinfo->arith_code || IS_LOSSLESS(cinfo)) return OTHER_PROCESS;
    /* libjpeg is at its best in one sequential scan, where it takes twice the pixels to gain. */
    uint64_t pixels = (uint64_t)cinfo->image_width * cinfo->image_height;
    if (is_too_small(cinfo->inputctl->has_multiple_scans ? pixels : pixels / 2)) return TOO_SMALL;
    if (lacks_stack()) return SMALL_STACK;
    if (cinfo->num_components > MAX_COMPS_IN_SCAN) return ODD_LAYOUT;
    if (cinfo->err->trace_level >= TRACES_RESTARTS) return TRACED;
    if (tape_limit(cinfo) == 0) return NO_MEMORY;
    return cinfo->inputctl->has_multiple_scans ? take_many_scans(cinfo) : take_one_scan(cinfo);
}
