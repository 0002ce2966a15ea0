#include "scan.h"

#include "../base/markers.h"

size_t symbol_count(const JHUFF_TBL *table) {
    size_t count = 0;
    for (int length = 1; length <= MAX_CODE_LENGTH; length++) count += table->bits[length];
    return count;
}

/* A scan with the tables that it points to, by slot. */
struct described_scan {
    jpeghuff_scan scan;
    jpeghuff_table *dc[NUM_HUFF_TBLS], *ac[NUM_HUFF_TBLS];
};

static jpeghuff_status convert_table(const JHUFF_TBL *theirs, jpeghuff_table **ours) {
    return *ours ? JPEGHUFF_OK
                 : jpeghuff_table_from_lists(theirs->bits + 1, theirs->huffval, symbol_count(theirs), ours);
}

static jpeghuff_status describe(struct scan_fields fields, struct described_scan *described) {
    *described = (struct described_scan){.scan = {.precision = 8,
                                                  .restart_interval = fields.restart_interval,
                                                  .component_count = (uint32_t)fields.component_count}};
    for (int c = 0; c < fields.component_count; c++) {
        const jpeg_component_info *component = fields.components[c];
        int dc = component->dc_tbl_no, ac = component->ac_tbl_no;
        jpeghuff_status status = convert_table(fields.dc_tables[dc], &described->dc[dc]);
        if (status == JPEGHUFF_OK) status = convert_table(fields.ac_tables[ac], &described->ac[ac]);
        if (status != JPEGHUFF_OK) return status;
        described->scan.components[c] =
            (jpeghuff_scan_component){described->dc[dc], described->ac[ac], (uint32_t)component->MCU_blocks};
    }
    return JPEGHUFF_OK;
}

static void free_tables(struct described_scan *described) {
    for (int slot = 0; slot < NUM_HUFF_TBLS; slot++) {
        jpeghuff_table_free(described->dc[slot]);
        jpeghuff_table_free(described->ac[slot]);
    }
}

jpeghuff_status begin_decoding_scan(jpeghuff_decoder *decoder, struct scan_fields fields) {
    struct described_scan described;
    jpeghuff_status status = describe(fields, &described);
    if (status == JPEGHUFF_OK) status = jpeghuff_decoder_begin_scan(decoder, &described.scan);
    free_tables(&described);
    return status;
}

jpeghuff_status begin_encoding_scan(jpeghuff_encoder *encoder, struct scan_fields fields) {
    struct described_scan described;
    jpeghuff_status status = describe(fields, &described);
    if (status == JPEGHUFF_OK) status = jpeghuff_encoder_begin_scan(encoder, &described.scan);
    free_tables(&described);
    return status;
}
