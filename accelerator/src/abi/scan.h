/* libjpeg's current sequential scan, in jpeghuff's terms. */
#pragma once

#include <jpeghuff.h>

#include "../base/libjpeg.h"

/* The fields that compression and decompression objects both have, at different offsets. */
struct scan_fields {
    jpeg_component_info *const *components;
    int component_count;
    JHUFF_TBL *const *dc_tables, *const *ac_tables;
    unsigned restart_interval;
};

#define SCAN_FIELDS(cinfo)                                                                           \
    ((struct scan_fields){(cinfo)->cur_comp_info, (cinfo)->comps_in_scan, (cinfo)->dc_huff_tbl_ptrs, \
                          (cinfo)->ac_huff_tbl_ptrs, (cinfo)->restart_interval})

size_t symbol_count(const JHUFF_TBL *table) PER_ABI(symbol_count);

/* libjpeg must have started the pass, and so checked that the tables exist. */
jpeghuff_status begin_decoding_scan(jpeghuff_decoder *decoder, struct scan_fields fields) PER_ABI(begin_decoding_scan);
jpeghuff_status begin_encoding_scan(jpeghuff_encoder *encoder, struct scan_fields fields) PER_ABI(begin_encoding_scan);
