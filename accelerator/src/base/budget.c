#include "budget.h"

#include <pthread.h>
#include <stdlib.h>

/* Below this, setting up jpeghuff's tables and buffers eats most of what it then saves. */
static unsigned long long min_pixels = 256 * 256;

/* An upper estimate of a jpeghuff context with its decode tables and symbol lists, and a row of blocks. */
enum { WORKING_BYTES = 4 << 20 };

__attribute__((constructor)) static void read_min_pixels(void) {
    const char *text = getenv("JPEGHUFF_MIN_PIXELS");
    if (!text || *text < '0' || *text > '9') return;
    char *end;
    unsigned long long number = strtoull(text, &end, 10);
    if (!*end) min_pixels = number;
}

bool is_too_small(uint64_t pixels) {
    return pixels < min_pixels;
}

bool lacks_stack(void) {
    /* jpeghuff promises to take at most 20 KB. */
    enum { MIN_STACK = 24 << 10 };
    static _Thread_local struct {
        void *lowest;
        size_t size;
    } stack;
    if (stack.size == 0) {
        /* This stays if the call fails, as it does for the main thread without /proc. That thread's stack is large. */
        stack.size = SIZE_MAX;
        pthread_attr_t attributes;
        if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
            pthread_attr_getstack(&attributes, &stack.lowest, &stack.size);
            pthread_attr_destroy(&attributes);
        }
    }
    /* A frame outside the thread's stack is on that of a coroutine, whose size is not known. */
    uintptr_t left = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)stack.lowest;
    return left < MIN_STACK || left > stack.size;
}

size_t room_for_bytes(j_common_ptr cinfo, uint64_t in_use) {
    long limit = cinfo->mem->max_memory_to_use;
    if (limit <= 0) return SIZE_MAX;
    uint64_t needed = in_use + WORKING_BYTES;
    return (uint64_t)limit > needed ? (size_t)((uint64_t)limit - needed) : 0;
}
