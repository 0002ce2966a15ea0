#include "object.h"

#include <stdlib.h>
#include <string.h>

void *begin_work(struct object *object, size_t size, size_t cleared, void (*end_work)(j_common_ptr cinfo, void *work)) {
    void *work;
    if (posix_memalign(&work, BLOCK_ALIGNMENT, size) != 0) return NULL;
    object->end_work = end_work;
    return object->work = memset(work, 0, cleared);
}

void change_outcome(struct object *object, enum outcome outcome) {
    if (outcome == object->outcome) return;
    uncount_image(object->is_decoder, object->outcome);
    count_image(object->is_decoder, object->outcome = outcome);
}

bool has_own_arrays(j_common_ptr cinfo, const struct object *object) {
    return cinfo->mem == object->by_manager.module &&
           cinfo->mem->access_virt_barray == object->their_manager.access_virt_barray;
}
