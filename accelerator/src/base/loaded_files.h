/* Reads the ELF files that are loaded in the process.
 *
 * dlsym, dladdr and dlopen would do the same. But they wait for the lock that is held while a plugin's constructor
 * runs, and that constructor may be waiting for this very thread. They would also change what dlerror says. */
#pragma once

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

/* A program or a library. */
typedef struct dl_phdr_info loaded_file;

/* Calls `visit` for each file in the order of loading, until it returns true. */
bool visit_files(bool (*visit)(const loaded_file *file, void *context), void *context);

bool file_holds(const loaded_file *file, uintptr_t address);
bool find_file(uintptr_t address, loaded_file *file);

/* The address of a function that the file exports, or 0. */
uintptr_t exported_function(const loaded_file *file, const char *name);

/* Whether one of `user`'s imports whose name starts with `prefix` has been bound to `library`. */
bool imports_from(const loaded_file *user, const char *prefix, const loaded_file *library);

/* Whether `user` names `library` among those that it needs. */
bool needs_library(const loaded_file *user, const loaded_file *library);

/* The answer to a question about the code at an address. The asker gives the words their meaning. */
struct answer {
    uintptr_t words[2];
};
typedef struct answer question(uintptr_t address, const void *detail);

/* Asks the question, unless it has been answered since a file was last unloaded. The functions above may be called
 * only from within a question. */
struct answer ask_once(question *ask, uintptr_t address, const void *detail);
