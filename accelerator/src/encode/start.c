#include "start.h"

#include "../budget.h"

enum outcome start_encoding(j_compress_ptr cinfo) {
    if (cinfo->data_precision != 8 || cinfo->arith_code || IS_LOSSLESS(cinfo)) return OTHER_PROCESS;
    if (is_too_small((uint64_t)cinfo->image_width * cinfo->image_height)) return TOO_SMALL;
    if (lacks_stack()) return SMALL_STACK;
    if (cinfo->num_components > MAX_COMPS_IN_SCAN || cinfo->restart_interval > LONGEST_RESTART_INTERVAL) {
        return ODD_LAYOUT;
    }
    return cinfo->optimize_coding ? take_optimal_tables(cinfo) : take_given_tables(cinfo);
}
