/* A memory manager that stands in front of libjpeg's, as one that counts allocations would. */
#pragma once

#include "witness.h"

struct front_manager {
    struct jpeg_memory_mgr methods;
    struct jpeg_memory_mgr *behind;
    /* How often libjpeg has asked for rows of a coefficient array. */
    long accesses;
};

void put_in_front(j_common_ptr cinfo, struct front_manager *front);
