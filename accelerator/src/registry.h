/* What the accelerator keeps for each libjpeg object.
 *
 * An object has no spare field, and client_data is the program's. So the record is looked up by the address of the
 * object's memory manager, which stays the same if the program moves the object. */
#pragma once

#include "libjpeg.h"

struct attachment {
    struct attachment *next_in_bucket;
    const struct jpeg_memory_mgr *key;
    /* The memory manager's methods as libjpeg made them. */
    struct jpeg_memory_mgr theirs;
    /* Whether the image under way has been looked at. */
    bool has_image;
    /* The state of the image that was taken, if any, and the function that frees it. */
    void *work;
    void (*end_work)(j_common_ptr cinfo, void *work);
};

void register_attachment(struct attachment *attachment);
void unregister_attachment(struct attachment *attachment);

/* Null if the object has none. A thread that stays with one object takes no lock here. */
struct attachment *attachment_of(j_common_ptr cinfo);

#define WORK_OF(cinfo) (attachment_of((j_common_ptr)(cinfo))->work)

/* Gives the image under way a zeroed state of `size` bytes, aligned for vectors, or returns null. When the image ends
 * in any way, `end_work` is called and the state is freed. */
void *begin_work(j_common_ptr cinfo, size_t size, void (*end_work)(j_common_ptr cinfo, void *work));

/* libjpeg's vector code needs blocks on multiples of 32 bytes; a cache line suits jpeghuff too. */
enum { BLOCK_ALIGNMENT = 64 };
