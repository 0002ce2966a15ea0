#include "registry.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 251 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct attachment *buckets[BUCKETS];

/* Each thread remembers its last look-up. An address can only come to mean another object after a removal, so the
 * answer holds as long as this count is unchanged. */
static atomic_ulong removals;
static _Thread_local struct {
    const struct jpeg_memory_mgr *key;
    struct attachment *attachment;
    unsigned long removals;
} last;

static void lock(void) {
    pthread_mutex_lock(&mutex);
}

static void unlock(void) {
    pthread_mutex_unlock(&mutex);
}

/* A child must not inherit the mutex from a thread that it does not have. */
__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(lock, unlock, unlock);
}

/* The link that points to the key's record, or the null that ends its bucket. */
static struct attachment **link_to(const struct jpeg_memory_mgr *key) {
    struct attachment **link = &buckets[(uintptr_t)key % BUCKETS];
    while (*link && (*link)->key != key) link = &(*link)->next_in_bucket;
    return link;
}

void register_attachment(struct attachment *attachment) {
    lock();
    *link_to(attachment->key) = attachment;
    unlock();
}

void unregister_attachment(struct attachment *attachment) {
    lock();
    *link_to(attachment->key) = attachment->next_in_bucket;
    removals++;
    unlock();
}

struct attachment *attachment_of(j_common_ptr cinfo) {
    if (last.key == cinfo->mem && last.removals == atomic_load_explicit(&removals, memory_order_relaxed)) {
        return last.attachment;
    }
    lock();
    struct attachment *attachment = *link_to(cinfo->mem);
    if (attachment) {
        last.key = cinfo->mem;
        last.attachment = attachment;
        last.removals = removals;
    }
    unlock();
    return attachment;
}

void *begin_work(j_common_ptr cinfo, size_t size, void (*end_work)(j_common_ptr cinfo, void *work)) {
    void *work;
    if (posix_memalign(&work, BLOCK_ALIGNMENT, size) != 0) return NULL;
    struct attachment *attachment = attachment_of(cinfo);
    attachment->end_work = end_work;
    return attachment->work = memset(work, 0, size);
}
