#include "stdio_source.h"

#include <errno.h>

/* The start of libjpeg's struct, with room for the rest. */
struct stdio_source {
    struct jpeg_source_mgr methods;
    FILE *stream;
    void *rest[8];
};

/* The second allocation is the buffer, which is never touched. */
static void *allocate_source(j_common_ptr cinfo, int pool, size_t size) {
    (void)pool, (void)size;
    return cinfo->client_data;
}

uintptr_t stdio_method_of(stdio_opener *opener) {
    struct stdio_source source = {0};
    struct jpeg_memory_mgr memory = {.alloc_small = allocate_source};
    struct jpeg_decompress_struct cinfo = {.mem = &memory, .client_data = &source};
    opener(&cinfo, stdin);
    return source.stream == stdin ? (uintptr_t)source.methods.fill_input_buffer : 0;
}

size_t peek_stdio_source(const struct jpeg_source_mgr *source, size_t distance, uint8_t *bytes, size_t size) {
    FILE *stream = ((const struct stdio_source *)(const void *)source)->stream;
    int old_errno = errno;
    size_t count = 0;
    flockfile(stream);
    off_t position = feof(stream) || ferror(stream) ? -1 : ftello(stream);
    /* The first seek shows that there is a way back. */
    if (position >= 0 && fseeko(stream, position, SEEK_SET) == 0) {
        if (distance == 0 || fseeko(stream, (off_t)distance, SEEK_CUR) == 0) count = fread(bytes, 1, size, stream);
        clearerr(stream);
        fseeko(stream, position, SEEK_SET);
    }
    funlockfile(stream);
    errno = old_errno;
    return count;
}
