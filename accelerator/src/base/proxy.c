#include "proxy.h"

static j_common_ptr with_message(j_common_ptr copy) {
    j_common_ptr original = original_of(copy);
    original->err->msg_code = copy->err->msg_code;
    original->err->msg_parm = copy->err->msg_parm;
    return original;
}

static void error_exit(j_common_ptr copy) {
    j_common_ptr original = with_message(copy);
    original->err->error_exit(original);
}

static void emit_message(j_common_ptr copy, int level) {
    j_common_ptr original = with_message(copy);
    original->err->emit_message(original, level);
}

struct jpeg_error_mgr *pass_messages_to(j_common_ptr original, struct proxy_errors *errors) {
    *errors = (struct proxy_errors){
        {.error_exit = error_exit, .emit_message = emit_message, .msg_parm = original->err->msg_parm}, original};
    return &errors->manager;
}
