#include "frame.h"

#include <stdlib.h>

#include "../../base/markers.h"

/* The symbols that jpeghuff may keep beside libjpeg's arrays, to spare a second pass over those. */
enum { MAX_KEPT_BYTES = 1 << 20 };

/* Components that share a table also pool their counts, and jpeghuff takes who shares from the frame's colour. */
static const struct sharing {
    uint32_t color;
    int component_count;
    int slots[MAX_COMPS_IN_SCAN];
} sharings[] = {
    {JPEGHUFF_COLOR_UNKNOWN, 0, {0, 0, 0, 0}},
    {JPEGHUFF_COLOR_YCBCR, 3, {0, 1, 1}},
    {JPEGHUFF_COLOR_YCCK, 4, {0, 1, 1, 0}},
};

static bool is_slot(int number) {
    return number >= 0 && number < NUM_HUFF_TBLS;
}

static bool shares_so(j_compress_ptr cinfo, const struct sharing *sharing) {
    if (sharing->component_count != 0 && sharing->component_count != cinfo->num_components) return false;
    for (int c = 0; c < cinfo->num_components; c++) {
        const jpeg_component_info *one = &cinfo->comp_info[c];
        if (!is_slot(one->dc_tbl_no) || !is_slot(one->ac_tbl_no)) return false;
        for (int earlier = 0; earlier < c; earlier++) {
            const jpeg_component_info *other = &cinfo->comp_info[earlier];
            bool shares = sharing->slots[c] == sharing->slots[earlier];
            if (shares != (one->dc_tbl_no == other->dc_tbl_no) || shares != (one->ac_tbl_no == other->ac_tbl_no)) {
                return false;
            }
        }
    }
    return true;
}

/* The identifiers and quantisers are made up, as only the coded bytes and the Huffman tables of the file are used. */
static bool describe_frame(j_compress_ptr cinfo, jpeghuff_frame *frame) {
    const struct sharing *sharing = sharings, *end = sharings + sizeof sharings / sizeof *sharings;
    while (sharing < end && !shares_so(cinfo, sharing)) sharing++;
    if (sharing == end) return false;

    *frame = (jpeghuff_frame){
        .width = cinfo->image_width,
        .height = cinfo->image_height,
        .precision = 8,
        .process = cinfo->progressive_mode ? JPEGHUFF_PROCESS_PROGRESSIVE : JPEGHUFF_PROCESS_SEQUENTIAL,
        .color = sharing->color,
        .component_count = (uint32_t)cinfo->num_components,
    };
    for (int c = 0; c < cinfo->num_components; c++) {
        jpeghuff_component *component = &frame->components[c];
        component->id = (uint8_t)(c + 1);
        component->h_sampling = (uint8_t)cinfo->comp_info[c].h_samp_factor;
        component->v_sampling = (uint8_t)cinfo->comp_info[c].v_samp_factor;
        for (int position = 0; position < DCTSIZE2; position++) component->quant[position] = 1;
    }
#if JPEG_LIB_VERSION >= 70
    frame->width = cinfo->jpeg_width;
    frame->height = cinfo->jpeg_height;
#endif
    return true;
}

/* libjpeg has checked the script, but for the size of each MCU. */
static bool describe_scan(j_compress_ptr cinfo, const jpeg_scan_info *theirs, jpeghuff_scan_header *ours) {
    *ours = (jpeghuff_scan_header){.component_count = (uint32_t)theirs->comps_in_scan,
                                   .ss = (uint8_t)theirs->Ss,
                                   .se = (uint8_t)theirs->Se,
                                   .ah = (uint8_t)theirs->Ah,
                                   .al = (uint8_t)theirs->Al};
    int blocks = 0;
    for (int c = 0; c < theirs->comps_in_scan; c++) {
        const jpeg_component_info *component = &cinfo->comp_info[theirs->component_index[c]];
        ours->components[c] = (uint8_t)theirs->component_index[c];
        blocks += component->h_samp_factor * component->v_samp_factor;
    }
    return theirs->comps_in_scan == 1 || blocks <= C_MAX_BLOCKS_IN_MCU;
}

static bool set_script(j_compress_ptr cinfo, jpeghuff_encoder *encoder) {
    const jpeg_scan_info whole = {cinfo->num_components, {0, 1, 2, 3}, 0, DCTSIZE2 - 1, 0, 0};
    const jpeg_scan_info *theirs = cinfo->scan_info ? cinfo->scan_info : &whole;
    size_t count = (size_t)cinfo->num_scans;
    jpeghuff_scan_header *ours = calloc(count, sizeof *ours);
    bool is_fit = ours != NULL;
    for (size_t i = 0; i < count && is_fit; i++) is_fit = describe_scan(cinfo, &theirs[i], &ours[i]);
    is_fit = is_fit && jpeghuff_encoder_set_script(encoder, ours, count) == JPEGHUFF_OK;
    free(ours);
    return is_fit;
}

enum outcome prepare_encoder(j_compress_ptr cinfo, jpeghuff_encoder **encoder, jpeghuff_frame *frame) {
    if (!describe_frame(cinfo, frame)) return ODD_LAYOUT;
    if (jpeghuff_encoder_new(encoder) != JPEGHUFF_OK) return NO_MEMORY;
    const struct {
        uint32_t name;
        uint64_t value;
    } options[] = {
        {JPEGHUFF_ENCODER_LIKE_LIBJPEG, 1},
        {JPEGHUFF_ENCODER_HOLD_ROWS, 1},
        {JPEGHUFF_ENCODER_MAX_KEPT_BYTES, cinfo->mem->max_memory_to_use > 0 ? 0 : MAX_KEPT_BYTES},
        {JPEGHUFF_ENCODER_RESTART_INTERVAL, cinfo->restart_interval},
        {JPEGHUFF_ENCODER_RESTART_ROWS, (uint64_t)MIN(MAX(cinfo->restart_in_rows, 0), MAX_RESTART_INTERVAL)},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        if (jpeghuff_encoder_set_option(*encoder, options[i].name, options[i].value) != JPEGHUFF_OK) return ODD_LAYOUT;
    }
    return set_script(cinfo, *encoder) ? TAKEN : ODD_LAYOUT;
}
