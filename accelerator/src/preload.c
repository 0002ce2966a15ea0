/* The way in through LD_PRELOAD: the two functions that create an object.
 *
 * Each must first call the function that it hides. RTLD_NEXT does not find a libjpeg that was loaded with RTLD_LOCAL,
 * and may find the wrong one of two. But the program has already had its error manager filled in by jpeg_std_error,
 * so the methods there lead to the libjpeg that it uses. */
#include <dlfcn.h>
#include <stdlib.h>

#include "attach.h"
#include "memo.h"

struct hidden_function {
    const char *name;
    /* From the address of an error method to the function in the same file, or to 0. */
    struct memo by_method;
};

static bool in_one_file(const void *first, const void *second) {
    Dl_info a, b;
    return dladdr(first, &a) && dladdr(second, &b) && a.dli_fbase == b.dli_fbase;
}

/* Looks in the file that holds `address`, and with `also_needed` in the libraries that it needs. A file that gives an
 * answer is never unloaded, so that what is remembered about its addresses stays true. */
static uintptr_t find_from(uintptr_t address, const char *name, bool also_needed) {
    static const char in_this_file;
    Dl_info place;
    if (!dladdr((void *)address, &place)) return 0;
    void *file = dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    void *function = file ? dlsym(file, name) : NULL;
    if (function && !in_one_file(function, &in_this_file) && (also_needed || in_one_file(function, (void *)address))) {
        return (uintptr_t)function;
    }
    if (file) dlclose(file);
    /* The program must not find an error of ours in dlerror. */
    dlerror();
    return 0;
}

static uintptr_t find(struct hidden_function *hidden, const struct jpeg_error_mgr *errors, uintptr_t caller) {
    static const struct jpeg_error_mgr none;
    if (!errors) errors = &none;
    /* Those that programs replace least often come first. */
    const uintptr_t methods[] = {(uintptr_t)errors->reset_error_mgr, (uintptr_t)errors->format_message,
                                 (uintptr_t)errors->emit_message, (uintptr_t)errors->output_message};
    uintptr_t function = 0;
    for (size_t i = 0; i < sizeof methods / sizeof *methods && !function; i++) {
        if (memo_recall(&hidden->by_method, methods[i], &function)) continue;
        function = find_from(methods[i], hidden->name, false);
        memo_note(&hidden->by_method, methods[i], function);
    }
    if (!function) function = find_from(caller, hidden->name, true);
    if (!function) function = (uintptr_t)dlsym(RTLD_NEXT, hidden->name);
    if (!function) {
        /* Without the accelerator, the dynamic linker would have ended the program here. */
        fprintf(stderr, "jpeghuff: %s was called, but no libjpeg is loaded\n", hidden->name);
        abort();
    }
    return function;
}

__attribute__((visibility("default"))) void jpeg_CreateDecompress(j_decompress_ptr cinfo, int version, size_t size) {
    static struct hidden_function hidden = {.name = "jpeg_CreateDecompress"};
    uintptr_t create = find(&hidden, cinfo->err, (uintptr_t)__builtin_return_address(0));
    ((void (*)(j_decompress_ptr, int, size_t))create)(cinfo, version, size);
    attach((j_common_ptr)cinfo, version, size);
}

__attribute__((visibility("default"))) void jpeg_CreateCompress(j_compress_ptr cinfo, int version, size_t size) {
    static struct hidden_function hidden = {.name = "jpeg_CreateCompress"};
    uintptr_t create = find(&hidden, cinfo->err, (uintptr_t)__builtin_return_address(0));
    ((void (*)(j_compress_ptr, int, size_t))create)(cinfo, version, size);
    attach((j_common_ptr)cinfo, version, size);
}
