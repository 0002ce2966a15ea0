/* The way in for static builds. The linker's --wrap sends the calls that create an object here. */
#include "../attach.h"

void __real_jpeg_CreateDecompress(j_decompress_ptr cinfo, int version, size_t size);
void __real_jpeg_CreateCompress(j_compress_ptr cinfo, int version, size_t size);

void __wrap_jpeg_CreateDecompress(j_decompress_ptr cinfo, int version, size_t size) {
    __real_jpeg_CreateDecompress(cinfo, version, size);
    attach((j_common_ptr)cinfo, version, size);
}

void __wrap_jpeg_CreateCompress(j_compress_ptr cinfo, int version, size_t size) {
    __real_jpeg_CreateCompress(cinfo, version, size);
    attach((j_common_ptr)cinfo, version, size);
}
