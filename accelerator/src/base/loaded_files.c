#include "loaded_files.h"

#include <pthread.h>
#include <stddef.h>
#include <string.h>
#include <sys/auxv.h>

#include "lock.h"

struct visitor {
    bool (*visit)(const loaded_file *file, void *context);
    void *context;
};

static int call_visitor(loaded_file *file, size_t size, void *visitor) {
    (void)size;
    return ((struct visitor *)visitor)->visit(file, ((struct visitor *)visitor)->context);
}

#ifdef __GLIBC__
/* dl_iterate_phdr has a lock of its own, which a forked child may have inherited from a thread that it does not have.
 * So a child reads the list that the loader keeps for debuggers. */
static const struct link_map *files_of_child;

static void note_fork(void) {
    files_of_child = _r_debug.r_map;
}

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, note_fork);
}

static bool visit_in_child(struct visitor visitor) {
    loaded_file file = {.dlpi_phdr = (const void *)getauxval(AT_PHDR), .dlpi_phnum = (ElfW(Half))getauxval(AT_PHNUM)};
    /* The list has no count of unloaded files. A digest of it changes as that would. */
    for (const struct link_map *map = files_of_child; map; map = map->l_next) {
        file.dlpi_subs = file.dlpi_subs * 31 + (uintptr_t)map->l_ld + (uintptr_t)map->l_name;
    }
    for (const struct link_map *map = files_of_child; map; map = map->l_next) {
        const ElfW(Ehdr) *header = (const void *)map->l_addr;
        if (map != files_of_child) {
            if (!header || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0) continue;
            file.dlpi_phdr = (const void *)(map->l_addr + header->e_phoff);
            file.dlpi_phnum = header->e_phnum;
        }
        file.dlpi_addr = map->l_addr;
        file.dlpi_name = map->l_name;
        if (visitor.visit(&file, visitor.context)) return true;
    }
    return false;
}
#endif

bool visit_files(bool (*visit)(const loaded_file *file, void *context), void *context) {
    struct visitor visitor = {visit, context};
#ifdef __GLIBC__
    if (files_of_child) return visit_in_child(visitor);
#endif
    return dl_iterate_phdr(call_visitor, &visitor);
}

bool file_holds(const loaded_file *file, uintptr_t address) {
    for (size_t i = 0; i < file->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && address - file->dlpi_addr - segment->p_vaddr < segment->p_memsz) return true;
    }
    return false;
}

struct file_search {
    uintptr_t address;
    loaded_file *found;
};

static bool keep_if_it_holds(const loaded_file *file, void *context) {
    struct file_search *search = context;
    if (!file_holds(file, search->address)) return false;
    *search->found = *file;
    return true;
}

bool find_file(uintptr_t address, loaded_file *file) {
    return visit_files(keep_if_it_holds, &(struct file_search){address, file});
}

/* The first entry with this tag in the dynamic section, or after `previous` if that is not null. */
static const ElfW(Dyn) *dynamic_entry(const loaded_file *file, long tag, const ElfW(Dyn) *previous) {
    const ElfW(Dyn) *entry = previous ? previous + 1 : NULL;
    for (size_t i = 0; i < file->dlpi_phnum && !entry; i++) {
        const ElfW(Phdr) *segment = &file->dlpi_phdr[i];
        if (segment->p_type == PT_DYNAMIC) entry = (const void *)(file->dlpi_addr + segment->p_vaddr);
    }
    while (entry && entry->d_tag != tag) entry = entry->d_tag == DT_NULL ? NULL : entry + 1;
    return entry;
}

static uintptr_t dynamic_value(const loaded_file *file, long tag) {
    const ElfW(Dyn) *entry = dynamic_entry(file, tag, NULL);
    return entry ? entry->d_un.d_val : 0;
}

/* Some loaders have added the file's address to such a value, and some have not. */
static const void *dynamic_table(const loaded_file *file, long tag) {
    uintptr_t value = dynamic_value(file, tag);
    return (const void *)(value == 0 || file_holds(file, value) ? value : file->dlpi_addr + value);
}

static uintptr_t function_if_named(const loaded_file *file, size_t index, const char *name) {
    const ElfW(Sym) *symbol = (const ElfW(Sym) *)dynamic_table(file, DT_SYMTAB) + index;
    bool is_function = ELF32_ST_TYPE(symbol->st_info) == STT_FUNC && symbol->st_shndx != SHN_UNDEF;
    const char *names = dynamic_table(file, DT_STRTAB);
    return is_function && !strcmp(names + symbol->st_name, name) ? file->dlpi_addr + symbol->st_value : 0;
}

uintptr_t exported_function(const loaded_file *file, const char *name) {
    const struct {
        uint32_t bucket_count, first_index, filter_words, filter_shift;
        ElfW(Addr) filter[];
    } *table = dynamic_table(file, DT_GNU_HASH);
    uintptr_t function = 0;
    if (!table || table->bucket_count == 0) {
        /* The second word of the older hash table is the number of symbols. */
        const Elf_Symndx *older = dynamic_table(file, DT_HASH);
        for (size_t i = 0; older && i < older[1] && !function; i++) function = function_if_named(file, i, name);
        return function;
    }
    uint32_t hash = 5381;
    for (const char *letter = name; *letter; letter++) hash = 33 * hash + (unsigned char)*letter;
    const uint32_t *buckets = (const void *)(table->filter + table->filter_words);
    const uint32_t *hashes = buckets + table->bucket_count;
    /* The low bit of a symbol's hash marks the last of its bucket. */
    for (uint32_t i = buckets[hash % table->bucket_count]; i != 0 && !function; i++) {
        uint32_t found = hashes[i - table->first_index];
        if ((found | 1) == (hash | 1)) function = function_if_named(file, i, name);
        if (found & 1) break;
    }
    return function;
}

bool imports_from(const loaded_file *user, const char *prefix, const loaded_file *library) {
    size_t call_size = dynamic_value(user, DT_PLTREL) == DT_RELA ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel));
    const struct {
        long start, size;
        size_t entry_size;
    } tables[] = {{DT_JMPREL, DT_PLTRELSZ, call_size},
                  {DT_RELA, DT_RELASZ, sizeof(ElfW(Rela))},
                  {DT_REL, DT_RELSZ, sizeof(ElfW(Rel))}};
    const ElfW(Sym) *symbols = dynamic_table(user, DT_SYMTAB);
    const char *names = dynamic_table(user, DT_STRTAB);
    for (size_t t = 0; t < sizeof tables / sizeof *tables; t++) {
        const char *table = dynamic_table(user, tables[t].start);
        for (size_t at = 0, size = dynamic_value(user, tables[t].size); at < size; at += tables[t].entry_size) {
            const ElfW(Rel) *relocation = (const void *)(table + at);
            size_t index = sizeof(void *) == 8 ? ELF64_R_SYM((uint64_t)relocation->r_info) : relocation->r_info >> 8;
            if (index == 0 || strncmp(names + symbols[index].st_name, prefix, strlen(prefix)) != 0) continue;
            if (file_holds(library, *(const uintptr_t *)(user->dlpi_addr + relocation->r_offset))) return true;
        }
    }
    return false;
}

bool needs_library(const loaded_file *user, const loaded_file *library) {
    if (!dynamic_entry(library, DT_SONAME, NULL)) return false;
    const char *soname = (const char *)dynamic_table(library, DT_STRTAB) + dynamic_value(library, DT_SONAME);
    const char *names = dynamic_table(user, DT_STRTAB);
    for (const ElfW(Dyn) *entry = NULL; (entry = dynamic_entry(user, DT_NEEDED, entry));) {
        if (!strcmp(names + entry->d_un.d_val, soname)) return true;
    }
    return false;
}

static bool read_unload_count(const loaded_file *file, void *count) {
    *(unsigned long long *)count = file->dlpi_subs;
    return true;
}

struct answer ask_once(question *ask, uintptr_t address, const void *detail) {
    enum { MAX_ANSWERS = 64 };
    static struct known {
        question *ask;
        uintptr_t address;
        const void *detail;
        struct answer answer;
    } known[MAX_ANSWERS];
    static size_t count;
    static unsigned long long unloads_then;

    /* The lock also keeps the process from forking while this thread is in dl_iterate_phdr. */
    lock();
    unsigned long long unloads = 0;
    visit_files(read_unload_count, &unloads);
    if (unloads != unloads_then || count == MAX_ANSWERS) count = 0;
    unloads_then = unloads;
    size_t i = 0;
    while (i < count && (known[i].ask != ask || known[i].address != address || known[i].detail != detail)) i++;
    if (i == count) known[count++] = (struct known){ask, address, detail, ask(address, detail)};
    struct answer answer = known[i].answer;
    unlock();
    return answer;
}
