#include "stdio_source.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/stat.h>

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

#ifdef __GLIBC__
/* What follows the FILE of a stream without a descriptor: the table of its kind, and if that is fopencookie's, the
 * cookie and its methods. */
enum { KIND, COOKIE, READ_METHOD };

static uintptr_t word_after(const FILE *stream, int index) {
    return ((const uintptr_t *)(const void *)(stream + 1))[index];
}

/* fmemopen makes a stream as fopencookie does, but with methods of libc's own, so that no program sees a read. */
static bool reads_memory(const FILE *stream) {
    static atomic_uintptr_t kind, read_method;
    char byte;
    FILE *sample = kind ? NULL : fmemopen(&byte, 1, "r");
    if (sample) {
        read_method = word_after(sample, READ_METHOD);
        kind = word_after(sample, KIND);
        fclose(sample);
    }
    return word_after(stream, KIND) == kind && word_after(stream, READ_METHOD) == read_method;
}
#else
#define reads_memory(stream) false
#endif

static bool can_be_read_twice(FILE *stream) {
    struct stat status;
    if (feof(stream) || ferror(stream)) return false;
    return fileno(stream) < 0 ? reads_memory(stream) : fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode);
}

size_t peek_stdio_source(const struct jpeg_source_mgr *source, size_t distance, uint8_t *bytes, size_t size) {
    FILE *stream = ((const struct stdio_source *)(const void *)source)->stream;
    int old_errno = errno;
    size_t count = 0;
    flockfile(stream);
    off_t position = can_be_read_twice(stream) ? ftello(stream) : -1;
    if (position >= 0 && fseeko(stream, position + (off_t)distance, SEEK_SET) == 0) {
        count = fread(bytes, 1, size, stream);
        clearerr(stream);
        fseeko(stream, position, SEEK_SET);
    }
    funlockfile(stream);
    errno = old_errno;
    return count;
}
