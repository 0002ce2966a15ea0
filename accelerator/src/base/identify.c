/* libjpeg-turbo has no call that gives its version, and its forks keep its soname, structs and messages. But each
 * build holds a line such as "libjpeg-turbo version 2.1.5 (build 20230203)", in which a fork has its own name. That
 * line is looked for in the file that holds the object's methods. */
#include "identify.h"

#include <string.h>

#include "loaded_files.h"
#include "report.h"
#include "stdio_source.h"

/* A static libjpeg exports nothing, but may be in the same program as the accelerator. */
#pragma weak jpeg_stdio_src

enum { MAX_LINE = 64 };

/* Copies the line up to " (build". This calls no string function on the file, because a sanitised program would take
 * that for a read across its constants. */
__attribute__((no_sanitize("address"))) static bool find_line(const char *bytes, size_t size, char line[MAX_LINE]) {
    static const char ending[] = " (build ";
    for (size_t end = 0; end + sizeof ending <= size; end++) {
        if (bytes[end + 1] != '(') continue;
        size_t matched = 0, start = end;
        while (ending[matched] && bytes[end + matched] == ending[matched]) matched++;
        if (ending[matched]) continue;
        while (start > 0 && end - start < MAX_LINE - 1 && bytes[start - 1] >= ' ' && bytes[start - 1] <= '~') start--;
        for (size_t at = start; at < end; at++) line[at - start] = ((const volatile char *)bytes)[at];
        line[end - start] = 0;
        if (strstr(line, "jpeg") && strstr(line, " version ")) return true;
    }
    return false;
}

/* Most linkers give constants a segment of their own after the code, so the search goes from the last segment. */
static bool find_version_line(const loaded_file *file, char line[MAX_LINE]) {
    for (size_t i = file->dlpi_phnum; i-- > 0;) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || (segment->p_flags & (PF_R | PF_W)) != PF_R) continue;
        if (find_line((const char *)(file->dlpi_addr + segment->p_vaddr), segment->p_filesz, line)) return true;
    }
    return false;
}

/* Other constants may stand right before the line, and happen to be printable. */
static const struct layout *layout_for(const char *line) {
    const char *start = strstr(line, "libjpeg-turbo version ");
    unsigned major, minor, patch;
    if (!start || sscanf(start, "libjpeg-turbo version %9u.%9u.%9u", &major, &minor, &patch) != 3) return NULL;
    return layout_of(major, minor, patch);
}

/* Both arguments are methods of the memory manager. If the second is not libjpeg's, another has come before us. */
static struct answer examine(uintptr_t allocator, const void *realizer) {
    loaded_file file;
    char line[MAX_LINE];
    if (!find_file(allocator, &file) || !file_holds(&file, (uintptr_t)realizer)) return (struct answer){0};
    bool has_line = find_version_line(&file, line);
    const struct layout *layout = has_line ? layout_for(line) : NULL;
    if (!layout) {
        name_unknown_libjpeg(has_line ? line : *file.dlpi_name ? file.dlpi_name : "one in the program itself");
        return (struct answer){0};
    }
    uintptr_t opener = exported_function(&file, "jpeg_stdio_src");
    if (!opener && file_holds(&file, (uintptr_t)jpeg_stdio_src)) opener = (uintptr_t)jpeg_stdio_src;
    return (struct answer){{(uintptr_t)layout, opener ? stdio_method_of((stdio_opener *)opener) : 0}};
}

struct library identify(j_common_ptr cinfo) {
    uintptr_t realizer = (uintptr_t)cinfo->mem->realize_virt_arrays;
    struct answer answer = ask_once(examine, (uintptr_t)cinfo->mem->alloc_small, (const void *)realizer);
    return (struct library){(const struct layout *)answer.words[0], answer.words[1]};
}
