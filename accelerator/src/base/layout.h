/* Where each series of libjpeg-turbo keeps the fields that have moved between them. tests/layout.sh holds these
 * offsets, and the structs of libjpeg.h, against a real jpegint.h. */
#pragma once

#include "libjpeg.h"

/* Each field is the offset of its namesake in the module that is named. */
struct layout {
    /* The two masters' `lossless`, or 0 in a series without it. */
    size_t decoder_lossless, encoder_lossless;
    /* In the decoder's master. A struct crop starts there. */
    size_t first_iMCU_col;
    /* In the decoder's coefficient controller. */
    size_t coef_arrays;
    /* In the entropy decoder, whose public part it ends. */
    size_t insufficient_data;
    /* In the entropy encoder. */
    size_t finish_pass;
};

/* Null for a series that is not known, and for a preview of the next one. */
const struct layout *layout_of(unsigned major, unsigned minor, unsigned patch);

#define FIELD_AT(type, module, offset) ((type *)(void *)((char *)(module) + (offset)))

/* The columns that jpeg_crop_scanline has left: in MCUs of a single scan, and in each component's blocks. */
struct crop {
    JDIMENSION first_mcu, last_mcu;
    JDIMENSION first_block[MAX_COMPONENTS], last_block[MAX_COMPONENTS];
};

/* All that libjpeg's sequential decoder carries from one MCU to the next. It follows the entropy decoder's public
 * part. No header has it, so only the tests that decode can check it. */
struct huffman_state {
    struct {
        /* The low `count` bits have been read from the source, and not yet used. */
#ifdef __x86_64__
        uint64_t bits;
#else
        size_t bits;
#endif
        int count;
    } buffer;
    int predictions[MAX_COMPS_IN_SCAN];
    unsigned mcus_to_restart;
};

static inline struct huffman_state *huffman_state_in(void *entropy_decoder, const struct layout *layout) {
    size_t alignment = _Alignof(struct huffman_state), end = layout->insufficient_data + sizeof(boolean);
    return FIELD_AT(struct huffman_state, entropy_decoder, (end + alignment - 1) / alignment * alignment);
}
