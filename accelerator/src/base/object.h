/* What the accelerator keeps for each libjpeg object, and for the image that is under way there. */
#pragma once

#include "identify.h"
#include "registry.h"
#include "report.h"

struct object {
    /* The memory manager's methods find the record by the manager. Those of an image find it by the entropy coder,
     * since the program may have put a manager of its own in front of libjpeg's. */
    struct registry_entry by_manager, by_coder;
    struct library library;
    const struct abi *abi;
    bool is_decoder;
    /* The memory manager's methods as libjpeg made them. */
    struct jpeg_memory_mgr their_manager;

    bool has_image;
    enum outcome outcome;
    /* The state of the image, if it was taken, and the function that frees what that holds. */
    void *work;
    void (*end_work)(j_common_ptr cinfo, void *work);
};

/* For a method of an image that was taken. */
#define OBJECT_OF(cinfo) ((struct object *)record_of((cinfo)->entropy))
#define WORK_OF(cinfo) (OBJECT_OF(cinfo)->work)

/* Gives the image a state of `size` bytes, aligned for blocks, or returns null. Its first `cleared` bytes are 0. When
 * the image ends in any way, `end_work` is called and the state is freed. */
void *begin_work(struct object *object, size_t size, size_t cleared, void (*end_work)(j_common_ptr cinfo, void *work));

/* Counts the image under another outcome than so far. */
void change_outcome(struct object *object, enum outcome outcome);

/* Whether libjpeg's own manager serves the coefficient arrays. Another would see that they are used differently. */
bool has_own_arrays(j_common_ptr cinfo, const struct object *object);
