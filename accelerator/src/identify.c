/* libjpeg-turbo has no call that gives its version, and its forks keep its soname, structs and messages. But each
 * build holds a line such as "libjpeg-turbo version 2.1.5 (build 20230203)", in which a fork has its own name. That
 * line is looked for in the file that holds the object's methods. */
#include "identify.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

#include "memo.h"

#define QUOTED(text) #text
#define QUOTED_VALUE(macro) QUOTED(macro)

/* A program or library in memory. */
struct loaded_file {
    const ElfW(Phdr) *segments;
    size_t segment_count;
    /* What is added to a segment's own address. */
    uintptr_t bias;
};

/* This is not dl_iterate_phdr, whose lock a child process can inherit from a thread that it does not have. */
static bool find_file(uintptr_t address, uintptr_t also_inside, struct loaded_file *file) {
    Dl_info first, second;
    if (!dladdr((void *)address, &first) || !dladdr((void *)also_inside, &second)) return false;
    const ElfW(Ehdr) *header = first.dli_fbase;
    if (!header || header != second.dli_fbase || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0) return false;
    file->segments = (const ElfW(Phdr) *)((uintptr_t)header + header->e_phoff);
    file->segment_count = header->e_phnum;
    for (size_t i = 0; i < file->segment_count; i++) {
        if (file->segments[i].p_type != PT_LOAD || file->segments[i].p_offset != 0) continue;
        file->bias = (uintptr_t)header - file->segments[i].p_vaddr;
        return true;
    }
    return false;
}

/* This is not memmem, because a sanitised program would take that for a read across its constants. */
__attribute__((no_sanitize("address"))) static bool holds_text(const char *bytes, size_t size, const char *text,
                                                               size_t length) {
    for (size_t start = 0; start + length <= size; start++) {
        size_t matched = 0;
        while (matched < length && bytes[start + matched] == text[matched]) matched++;
        if (matched == length) return true;
    }
    return false;
}

static bool file_states_version(const struct loaded_file *file) {
    /* The line is put together here, so that a file that holds the accelerator too does not match by that alone. */
    static const char *volatile version = QUOTED_VALUE(LIBJPEG_TURBO_VERSION);
    char line[64];
    size_t length = (size_t)snprintf(line, sizeof line, "libjpeg-turbo version %s (", version);

    /* Constants come after the code, so the search goes from the last segment. */
    for (size_t i = file->segment_count; i-- > 0;) {
        const ElfW(Phdr) *segment = &file->segments[i];
        if (segment->p_type != PT_LOAD || (segment->p_flags & (PF_R | PF_W)) != PF_R) continue;
        if (holds_text((const char *)(file->bias + segment->p_vaddr), segment->p_filesz, line, length))
            return true;
    }
    return false;
}

bool is_expected_libjpeg(j_common_ptr cinfo, int lib_version, size_t struct_size) {
    static struct memo verdicts;
    size_t expected_size =
        cinfo->is_decompressor ? sizeof(struct jpeg_decompress_struct) : sizeof(struct jpeg_compress_struct);
    if (lib_version != JPEG_LIB_VERSION || struct_size != expected_size) return false;

    /* Two of the memory manager's methods: one that names the file, and one that the accelerator replaces. */
    uintptr_t allocator = (uintptr_t)cinfo->mem->alloc_small, realizer = (uintptr_t)cinfo->mem->realize_virt_arrays;
    uintptr_t verdict;
    if (memo_recall(&verdicts, realizer, &verdict)) return verdict;
    struct loaded_file file;
    verdict = find_file(allocator, realizer, &file) && file_states_version(&file);
    memo_note(&verdicts, realizer, verdict);
    return verdict;
}
