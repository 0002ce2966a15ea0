/* Finds the accelerator's record of an object from the address of one of the object's modules. The object itself has
 * no spare field, and the program may move it. */
#pragma once

struct registry_entry {
    struct registry_entry *next_in_bucket;
    const void *module;
    void *record;
};

/* The entry stays where it is until it is removed. */
void add_entry(struct registry_entry *entry, const void *module, void *record);
void remove_entry(struct registry_entry *entry);

/* Null if there is none. A thread that asks the same as last time takes no lock. */
void *record_of(const void *module);
