#include "relay.h"

/* Returns the relay, with the program's objects back and the message in its error manager. */
static struct relay *pass_message_on(j_common_ptr cinfo) {
    struct relay *relay = (struct relay *)cinfo->err;
    remove_stand_ins(cinfo, relay);
    cinfo->err->msg_code = relay->stand_in.msg_code;
    cinfo->err->msg_parm = relay->stand_in.msg_parm;
    return relay;
}

static void error_exit(j_common_ptr cinfo) {
    pass_message_on(cinfo);
    cinfo->err->error_exit(cinfo);
}

static void emit_message(j_common_ptr cinfo, int level) {
    if (((struct relay *)cinfo->err)->is_silent) return;
    struct relay *relay = pass_message_on(cinfo);
    cinfo->err->emit_message(cinfo, level);
    put_stand_ins(cinfo, relay);
}

void put_stand_ins(j_common_ptr cinfo, struct relay *relay) {
    relay->real = cinfo->err;
    relay->stand_in = *cinfo->err;
    relay->stand_in.error_exit = error_exit;
    relay->stand_in.emit_message = emit_message;
    cinfo->err = &relay->stand_in;
    relay->exchange(cinfo, relay);
}

void remove_stand_ins(j_common_ptr cinfo, struct relay *relay) {
    relay->exchange(cinfo, relay);
    cinfo->err = relay->real;
}
