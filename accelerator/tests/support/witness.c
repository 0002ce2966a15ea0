#include "witness.h"

#include <jpeghuff_libjpeg.h>
#include <string.h>

#include "check.h"

enum { UNSET = 0x5A };

static void mix(uint64_t *digest, const void *bytes, size_t size) {
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        if (size - at >= sizeof word) memcpy(&word, (const char *)bytes + at, sizeof word);
        else memcpy(&word, (const char *)bytes + at, size - at);
        *digest = ((*digest ^ *digest >> 29) + word + 1) * 0x9E3779B97F4A7C15u;
    }
}

void see(struct witness *witness, const void *bytes, size_t size) {
    mix(&witness->content, bytes, size);
}

void see_number(struct witness *witness, long number) {
    see(witness, &number, sizeof number);
}

void see_tables(struct witness *witness, JHUFF_TBL *const tables[NUM_HUFF_TBLS]) {
    for (int slot = 0; slot < NUM_HUFF_TBLS; slot++) {
        see_number(witness, tables[slot] ? tables[slot]->sent_table : -1);
        if (!tables[slot]) continue;
        size_t count = 0;
        for (int length = 1; length <= MAX_CODE_LENGTH; length++) count += tables[slot]->bits[length];
        see(witness, tables[slot]->bits, sizeof tables[slot]->bits);
        see(witness, tables[slot]->huffval, count);
    }
}

struct witness *witness_of(j_common_ptr cinfo) {
    struct witness *witness = cinfo->client_data;
    CHECK(cinfo == witness->object && cinfo->err == &witness->errors);
    return witness;
}

void see_event(j_common_ptr cinfo, long detail) {
    struct witness *witness = witness_of(cinfo);
    mix(&witness->events, &detail, sizeof detail);
    mix(&witness->events, &witness->content, sizeof witness->content);
    if (!cinfo->is_decompressor) return;
    j_decompress_ptr decoder = (j_decompress_ptr)cinfo;
    long rows[] = {decoder->output_scanline, decoder->input_scan_number};
    mix(&witness->events, rows, sizeof rows);
}

static void see_message(j_common_ptr cinfo, int level) {
    char text[JMSG_LENGTH_MAX];
    cinfo->err->format_message(cinfo, text);
    mix(&witness_of(cinfo)->events, text, strlen(text));
    see_event(cinfo, level);
    if (level < 0 && cinfo->is_decompressor) see_event(cinfo, ((j_decompress_ptr)cinfo)->input_iMCU_row);
}

static void error_exit(j_common_ptr cinfo) {
    see_message(cinfo, -1);
    witness_of(cinfo)->failure = cinfo->err->msg_code;
    longjmp(witness_of(cinfo)->escape, 1);
}

/* In an image of several scans, the traces of a scan's restart markers all come at its end. */
static void emit_message(j_common_ptr cinfo, int level) {
    if (level < 0 && witness_of(cinfo)->warnings_are_fatal) error_exit(cinfo);
    witness_of(cinfo)->warnings += level < 0;
    bool is_late = level >= 0 && cinfo->err->msg_code == JTRC_RST && jpeg_has_multiple_scans((j_decompress_ptr)cinfo);
    if (is_late) witness_of(cinfo)->late_traces = 31 * witness_of(cinfo)->late_traces + 1 + cinfo->err->msg_parm.i[0];
    else see_message(cinfo, level);
}

static void progress_monitor(j_common_ptr cinfo) {
    const struct jpeg_progress_mgr *progress = cinfo->progress;
    long numbers[] = {progress->pass_counter, progress->pass_limit, progress->completed_passes, progress->total_passes};
    mix(&witness_of(cinfo)->events, numbers, sizeof numbers);
}

static void install(j_common_ptr cinfo, struct witness *witness) {
    cinfo->err = jpeg_std_error(&witness->errors);
    cinfo->client_data = witness;
    witness->object = cinfo;
    witness->errors.error_exit = error_exit;
    witness->errors.emit_message = emit_message;
    witness->progress.progress_monitor = progress_monitor;
}

void create_decompress(j_decompress_ptr cinfo, struct witness *witness, bool accelerated) {
    memset(cinfo, UNSET, sizeof *cinfo);
    jpeg_create_decompress(cinfo);
    if (accelerated) CHECK(jpeghuff_accelerate_decompress(cinfo));
    install((j_common_ptr)cinfo, witness);
}

void create_compress(j_compress_ptr cinfo, struct witness *witness, bool accelerated) {
    memset(cinfo, UNSET, sizeof *cinfo);
    jpeg_create_compress(cinfo);
    if (accelerated) CHECK(jpeghuff_accelerate_compress(cinfo));
    install((j_common_ptr)cinfo, witness);
}
