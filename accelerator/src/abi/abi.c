#include "abi.h"

#include "../base/budget.h"
#include "../base/markers.h"
#include "decode/many_scans.h"
#include "decode/one_scan.h"
#include "encode/given_tables.h"
#include "encode/optimal_tables.h"

static bool is_lossless(void *master, size_t offset) {
    return offset != 0 && *FIELD_AT(boolean, master, offset);
}

static enum outcome start_decoding(j_decompress_ptr cinfo, struct object *object) {
    bool is_dct = !is_lossless(cinfo->master, object->library.layout->decoder_lossless);
    if (cinfo->data_precision != 8 || cinfo->arith_code || !is_dct) return OTHER_PROCESS;
    if (is_too_small((uint64_t)cinfo->image_width * cinfo->image_height)) return TOO_SMALL;
    if (cinfo->num_components > MAX_COMPS_IN_SCAN) return ODD_LAYOUT;
    if (room_for_bytes((j_common_ptr)cinfo, 0) == 0) return NO_MEMORY;
    return cinfo->inputctl->has_multiple_scans ? take_many_scans(cinfo, object) : take_one_scan(cinfo, object);
}

static enum outcome start_encoding(j_compress_ptr cinfo, struct object *object) {
    bool is_dct = !is_lossless(cinfo->master, object->library.layout->encoder_lossless);
    if (cinfo->data_precision != 8 || cinfo->arith_code || !is_dct) return OTHER_PROCESS;
    if (is_too_small((uint64_t)cinfo->image_width * cinfo->image_height)) return TOO_SMALL;
    if (cinfo->num_components > MAX_COMPS_IN_SCAN || cinfo->restart_interval > MAX_RESTART_INTERVAL) return ODD_LAYOUT;
    return cinfo->optimize_coding ? take_optimal_tables(cinfo, object) : take_given_tables(cinfo, object);
}

static enum outcome start_image(j_common_ptr cinfo, struct object *object) {
    return object->is_decoder ? start_decoding((j_decompress_ptr)cinfo, object)
                              : start_encoding((j_compress_ptr)cinfo, object);
}

extern const struct abi this_abi PER_ABI(abi);
const struct abi this_abi = {
    JPEG_LIB_VERSION,
    {sizeof(struct jpeg_compress_struct), sizeof(struct jpeg_decompress_struct)},
    {offsetof(struct jpeg_compress_struct, entropy), offsetof(struct jpeg_decompress_struct, entropy)},
    start_image,
};
