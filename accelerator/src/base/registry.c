#include "registry.h"

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include "lock.h"

enum { BUCKETS = 251 };

static struct bucket {
    struct registry_entry *newest;
    /* A thread's last answer holds for as long as this stays the same. */
    atomic_ulong changes;
} buckets[BUCKETS];

static _Thread_local struct {
    const void *module;
    void *record;
    const struct bucket *bucket;
    unsigned long changes;
} last;

static struct bucket *bucket_of(const void *module) {
    return &buckets[(uintptr_t)module % BUCKETS];
}

void add_entry(struct registry_entry *entry, const void *module, void *record) {
    struct bucket *bucket = bucket_of(module);
    lock();
    *entry = (struct registry_entry){bucket->newest, module, record};
    bucket->newest = entry;
    bucket->changes++;
    unlock();
}

void remove_entry(struct registry_entry *entry) {
    struct bucket *bucket = bucket_of(entry->module);
    lock();
    struct registry_entry **link = &bucket->newest;
    while (*link != entry) link = &(*link)->next_in_bucket;
    *link = entry->next_in_bucket;
    bucket->changes++;
    unlock();
}

__attribute__((noinline)) static void *search(const void *module) {
    struct bucket *bucket = bucket_of(module);
    lock();
    const struct registry_entry *entry = bucket->newest;
    while (entry && entry->module != module) entry = entry->next_in_bucket;
    last.module = module;
    last.record = entry ? entry->record : NULL;
    last.bucket = bucket;
    last.changes = bucket->changes;
    unlock();
    return last.record;
}

void *record_of(const void *module) {
    if (last.module != module || !last.bucket) return search(module);
    return last.changes == atomic_load_explicit(&last.bucket->changes, memory_order_relaxed) ? last.record
                                                                                             : search(module);
}
