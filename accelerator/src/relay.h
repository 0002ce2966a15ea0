/* Keeps a stand-in for the source or the destination out of the program's sight.
 *
 * While libjpeg works on a stand-in, it may call the program's error manager, which may look at the source or jump
 * away for good. So it gets a stand-in for that too, which puts the program's own objects back around each message. */
#pragma once

#include "libjpeg.h"

struct relay {
    /* First, so that cinfo->err leads to the relay. */
    struct jpeg_error_mgr stand_in;
    struct jpeg_error_mgr *real;
    /* Exchanges the program's source or destination with its stand-in, in either direction. */
    void (*exchange)(j_common_ptr cinfo, struct relay *relay);
    /* Drops warnings and traces, for work that libjpeg does only to catch up. */
    bool is_silent;
};

void put_stand_ins(j_common_ptr cinfo, struct relay *relay);
void remove_stand_ins(j_common_ptr cinfo, struct relay *relay);
