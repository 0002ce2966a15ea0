/* The way in through LD_PRELOAD: the functions that create a libjpeg object or a TurboJPEG handle.
 *
 * Each must first call the function that it hides. A process may hold several libraries that have one, some of them
 * loaded privately. The right one is that to which the caller's other calls go. */
#include <stdlib.h>
#include <unistd.h>

#include "../attach.h"
#include "../base/loaded_files.h"
#include "../base/report.h"

/* The caller's imports tell best, but are bound only once they have been used. */
enum evidence { NONE, HAS_FUNCTION, IS_NEEDED_BY_CALLER, IS_CALLER, SERVES_CALLER };

struct search {
    const char *name;
    loaded_file caller;
    enum evidence best;
    uintptr_t function;
};

static bool weigh_file(const loaded_file *file, void *context) {
    struct search *search = context;
    uintptr_t function = exported_function(file, search->name);
    /* This file is passed over, and so is another copy of it. */
    if (!function || (exported_function(file, "_exit") && exported_function(file, "tj3Init"))) return false;
    const char *family = search->name[0] == 'j' ? "jpeg_" : "tj";
    enum evidence evidence = file->dlpi_phdr == search->caller.dlpi_phdr    ? IS_CALLER
                             : imports_from(&search->caller, family, file) ? SERVES_CALLER
                             : needs_library(&search->caller, file)        ? IS_NEEDED_BY_CALLER
                                                                           : HAS_FUNCTION;
    if (evidence > search->best) search->best = evidence, search->function = function;
    return evidence == SERVES_CALLER;
}

static struct answer find_hidden(uintptr_t caller, const void *name) {
    struct search search = {.name = name};
    find_file(caller, &search.caller);
    visit_files(weigh_file, &search);
    return (struct answer){{search.function}};
}

/* The address of the function that the present one hides, or 0. */
#define HIDDEN() ask_once(find_hidden, (uintptr_t)__builtin_return_address(0), __func__).words[0]

static uintptr_t required(uintptr_t function) {
    if (function) return function;
    /* Without the accelerator, the dynamic linker would have ended the program here. */
    fputs("jpeghuff: an object of libjpeg is to be created, but no libjpeg is loaded\n", stderr);
    abort();
}

/* A program that looks for a newer TurboJPEG than it has finds these functions, and is told that they failed. */
#define TURBOJPEG_HANDLE(parameters, arguments)                               \
    uintptr_t hidden = HIDDEN();                                              \
    void *handle = hidden ? ((void *(*)parameters)hidden)arguments : NULL;    \
    attach_turbojpeg(handle);                                                 \
    return handle

#define EXPORTED __attribute__((visibility("default")))

EXPORTED void jpeg_CreateDecompress(j_decompress_ptr cinfo, int version, size_t size) {
    ((void (*)(j_decompress_ptr, int, size_t))required(HIDDEN()))(cinfo, version, size);
    attach((j_common_ptr)cinfo, version, size);
}

EXPORTED void jpeg_CreateCompress(j_compress_ptr cinfo, int version, size_t size) {
    ((void (*)(j_compress_ptr, int, size_t))required(HIDDEN()))(cinfo, version, size);
    attach((j_common_ptr)cinfo, version, size);
}

EXPORTED void *tjInitDecompress(void) {
    TURBOJPEG_HANDLE((void), ());
}

EXPORTED void *tjInitCompress(void) {
    TURBOJPEG_HANDLE((void), ());
}

EXPORTED void *tjInitTransform(void) {
    TURBOJPEG_HANDLE((void), ());
}

EXPORTED void *tj3Init(int kind) {
    TURBOJPEG_HANDLE((int), (kind));
}

EXPORTED void *tj3InitVersion(int kind, int version) {
    TURBOJPEG_HANDLE((int, int), (kind, version));
}

/* No destructor runs when a process ends so, as the workers of Python's multiprocessing do. */
EXPORTED void _exit(int status) {
    print_report();
    _Exit(status);
}
