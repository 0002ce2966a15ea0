/* Lets jpeghuff do the Huffman coding of a libjpeg-turbo object. SPDX-License-Identifier: MIT
 *
 *     jpeg_create_decompress(&cinfo);
 *     jpeghuff_accelerate_decompress(&cinfo);
 *
 * The object then gives the same results as before, sooner. The call holds for every image until the object is
 * destroyed, and needs nothing to undo it. Make it before an image is begun.
 *
 * Both calls return 1 if the object is accelerated. They return 0, and leave it as it is, if the libjpeg that made it
 * is no known series of libjpeg-turbo, or if something else has already replaced its memory manager's methods, as
 * libjpeghuff-preload.so does. They never call error_exit. */

#ifndef JPEGHUFF_LIBJPEG_H
#define JPEGHUFF_LIBJPEG_H

#include <stddef.h>
#include <stdio.h>

#include <jpeglib.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Use the two calls below, which fill in what your program was compiled with. The last argument is never called. It
 * makes a static link keep the part of libjpeg that states its version. */
int jpeghuff_accelerate_object(j_common_ptr cinfo, int lib_version, size_t struct_size,
                               void (*start_compress)(j_compress_ptr, boolean));

static inline int jpeghuff_accelerate_decompress(j_decompress_ptr cinfo) {
    return jpeghuff_accelerate_object((j_common_ptr)cinfo, JPEG_LIB_VERSION, sizeof *cinfo, jpeg_start_compress);
}

static inline int jpeghuff_accelerate_compress(j_compress_ptr cinfo) {
    return jpeghuff_accelerate_object((j_common_ptr)cinfo, JPEG_LIB_VERSION, sizeof *cinfo, jpeg_start_compress);
}

#ifdef __cplusplus
}
#endif

#endif
