#include "witness.h"

#include <jpeghuff_libjpeg.h>
#include <string.h>

#include "check.h"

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
        for (int length = 1; length <= LONGEST_CODE; length++) count += tables[slot]->bits[length];
        see(witness, tables[slot]->bits, sizeof tables[slot]->bits);
        see(witness, tables[slot]->huffval, count);
    }
}

/* Programs cast the error manager to their own type, so a callback must never be shown a stand-in. */
static struct witness *witness_of(j_common_ptr cinfo) {
    CHECK(cinfo->err == cinfo->client_data);
    return cinfo->client_data;
}

static void see_message(j_common_ptr cinfo) {
    struct witness *witness = witness_of(cinfo);
    char text[JMSG_LENGTH_MAX];
    cinfo->err->format_message(cinfo, text);
    if (cinfo->err->msg_code == JWRN_JPEG_EOF || cinfo->err->msg_code == JERR_INPUT_EOF) {
        witness->met_end_of_input = true;
        return;
    }
    mix(&witness->messages, text, strlen(text));
    /* This ties each message to the row at which it came. */
    mix(&witness->messages, &witness->content, sizeof witness->content);
}

static void error_exit(j_common_ptr cinfo) {
    see_message(cinfo);
    witness_of(cinfo)->failure = cinfo->err->msg_code;
    longjmp(witness_of(cinfo)->escape, 1);
}

static void emit_message(j_common_ptr cinfo, int level) {
    if (level >= 0) return;
    if (witness_of(cinfo)->warnings_are_fatal) error_exit(cinfo);
    see_message(cinfo);
    witness_of(cinfo)->warnings++;
}

static void progress_monitor(j_common_ptr cinfo) {
    struct witness *witness = witness_of(cinfo);
    const struct jpeg_progress_mgr *progress = cinfo->progress;
    long numbers[] = {progress->pass_counter, progress->pass_limit, progress->completed_passes, progress->total_passes};
    mix(&witness->messages, numbers, sizeof numbers);
}

static void install(j_common_ptr cinfo, struct witness *witness) {
    cinfo->err = jpeg_std_error(&witness->errors);
    cinfo->client_data = witness;
    witness->errors.error_exit = error_exit;
    witness->errors.emit_message = emit_message;
    witness->progress.progress_monitor = progress_monitor;
}

void create_decompress(j_decompress_ptr cinfo, struct witness *witness, bool accelerated) {
    install((j_common_ptr)cinfo, witness);
    jpeg_create_decompress(cinfo);
    if (accelerated) CHECK(jpeghuff_accelerate_decompress(cinfo));
}

void create_compress(j_compress_ptr cinfo, struct witness *witness, bool accelerated) {
    install((j_common_ptr)cinfo, witness);
    jpeg_create_compress(cinfo);
    if (accelerated) CHECK(jpeghuff_accelerate_compress(cinfo));
}
