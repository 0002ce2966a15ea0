/* The way in for programs that link the accelerator. */
#include "../attach.h"

#pragma GCC visibility push(default)
#include <jpeghuff_libjpeg.h>
#pragma GCC visibility pop

int jpeghuff_accelerate_object(j_common_ptr cinfo, int lib_version, size_t struct_size,
                               void (*start_compress)(j_compress_ptr, boolean)) {
    (void)start_compress;
    return attach(cinfo, lib_version, struct_size);
}
