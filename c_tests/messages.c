/* The version, and the text for each constant that has one. */
#include "support/check.h"

static void version_matches_the_header(void) {
    char expected[40];
    snprintf(expected, sizeof expected, "%d.%d.%d", JPEGHUFF_VERSION_MAJOR, JPEGHUFF_VERSION_MINOR,
             JPEGHUFF_VERSION_PATCH);
    EQUAL(strcmp(jpeghuff_version(), expected), 0);
}

static const char *status_message(uint32_t status) { return jpeghuff_status_message((int32_t)status); }

/* Each constant up to `last` has a text of its own, and all others share one. */
static void check_messages(const char *(*message)(uint32_t), uint32_t last) {
    for (uint32_t a = 0; a <= last + 1; a++) {
        CHECK(strlen(message(a)) > 5);
        for (uint32_t b = 0; b < a; b++) CHECK(strcmp(message(a), message(b)) != 0);
    }
    CONTAINS(message(last + 1), "unknown");
    CONTAINS(message(UINT32_MAX), "unknown");
}

static void new_contexts_have_no_error(void) {
    EQUAL(*jpeghuff_decoder_error(decoder), 0);
    EQUAL(*jpeghuff_encoder_error(encoder), 0);
    EQUAL(jpeghuff_decoder_error_offset(decoder), -1);
    EQUAL(jpeghuff_encoder_error_offset(encoder), -1);
}

int main(void) {
    version_matches_the_header();
    check_messages(status_message, JPEGHUFF_ERROR_CANCELLED);
    check_messages(jpeghuff_departure_message, JPEGHUFF_DEPARTURE_SHORT_LENGTH);
    check_messages(jpeghuff_left_message, JPEGHUFF_LEFT_SAMPLES_WRAP);
    run(new_contexts_have_no_error);
    return 0;
}
