#include "memo.h"

#include <stdlib.h>

struct memo_entry {
    struct memo_entry *older;
    uintptr_t question, answer;
};

bool memo_recall(struct memo *memo, uintptr_t question, uintptr_t *answer) {
    const struct memo_entry *entry = memo->newest;
    while (entry && entry->question != question) entry = entry->older;
    if (entry) *answer = entry->answer;
    return entry;
}

void memo_note(struct memo *memo, uintptr_t question, uintptr_t answer) {
    struct memo_entry *entry = malloc(sizeof *entry);
    if (!entry) return;
    *entry = (struct memo_entry){memo->newest, question, answer};
    while (!atomic_compare_exchange_weak(&memo->newest, &entry->older, entry)) continue;
}
