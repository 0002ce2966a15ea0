/* Remembers answers of the dynamic linker, which take longer than a small picture does. It needs no lock, and so is
 * safe across fork. Nothing is ever forgotten; a process has only a few addresses to ask about. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct memo {
    _Atomic(struct memo_entry *) newest;
};

bool memo_recall(struct memo *memo, uintptr_t question, uintptr_t *answer);
void memo_note(struct memo *memo, uintptr_t question, uintptr_t answer);
