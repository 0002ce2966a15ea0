/* Assertions that stay in optimised builds, and seeded random numbers. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition), exit(1)))

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* A number below `bound`, from a linear congruential generator's high bits. */
static inline unsigned below(uint64_t *state, size_t bound) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)((*state >> 33) % bound);
}

static inline bool one_in(uint64_t *state, size_t chances) {
    return below(state, chances) == 0;
}
