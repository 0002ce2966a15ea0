/* libjpeg-turbo has no call that gives its version, and its forks keep its soname, structs and messages. But each
 * build holds a line such as "libjpeg-turbo version 2.1.5 (build 20230203)", in which a fork has its own name. That
 * line is looked for in the file that holds the object's methods. */
#include "identify.h"

#include <link.h>

#include "memo.h"

#define QUOTED(text) #text
#define QUOTED_VALUE(macro) QUOTED(macro)

struct search {
    /* Two of the memory manager's methods: one that names the file, and one that the accelerator replaces. */
    uintptr_t allocator, realizer;
    bool found;
};

static bool file_holds(const struct dl_phdr_info *file, uintptr_t address) {
    for (int i = 0; i < file->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && address - (file->dlpi_addr + segment->p_vaddr) < segment->p_memsz) {
            return true;
        }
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

static bool file_states_version(const struct dl_phdr_info *file) {
    /* The line is put together here, so that a file that holds the accelerator too does not match by that alone. */
    static const char *volatile version = QUOTED_VALUE(LIBJPEG_TURBO_VERSION);
    char line[64];
    size_t length = (size_t)snprintf(line, sizeof line, "libjpeg-turbo version %s (", version);

    /* Constants come after the code, so the search goes from the last segment. */
    for (int i = file->dlpi_phnum; i-- > 0;) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || (segment->p_flags & (PF_R | PF_W)) != PF_R) continue;
        if (holds_text((const char *)(file->dlpi_addr + segment->p_vaddr), segment->p_filesz, line, length))
            return true;
    }
    return false;
}

static int search_file(struct dl_phdr_info *file, size_t size, void *context) {
    (void)size;
    struct search *search = context;
    if (!file_holds(file, search->allocator)) return 0;
    search->found = file_holds(file, search->realizer) && file_states_version(file);
    return 1;
}

bool is_expected_libjpeg(j_common_ptr cinfo, int lib_version, size_t struct_size) {
    static struct memo verdicts;
    size_t expected_size =
        cinfo->is_decompressor ? sizeof(struct jpeg_decompress_struct) : sizeof(struct jpeg_compress_struct);
    if (lib_version != JPEG_LIB_VERSION || struct_size != expected_size) return false;

    struct search search = {(uintptr_t)cinfo->mem->alloc_small, (uintptr_t)cinfo->mem->realize_virt_arrays, false};
    uintptr_t verdict;
    if (memo_recall(&verdicts, search.realizer, &verdict)) return verdict;
    dl_iterate_phdr(search_file, &search);
    memo_note(&verdicts, search.realizer, search.found);
    return search.found;
}
