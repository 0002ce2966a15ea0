#include "front_manager.h"

/* libjpeg's methods find their state through the object, so each call gets libjpeg's manager back for its time. */
static struct front_manager *step_aside(j_common_ptr cinfo) {
    struct front_manager *front = (struct front_manager *)witness_of(cinfo)->object->mem;
    cinfo->mem = front->behind;
    return front;
}

#define PASS_ON(type, method, parameters, ...)                          \
    static type method parameters {                                     \
        struct front_manager *front = step_aside(cinfo);                \
        type result = cinfo->mem->method(cinfo, __VA_ARGS__);           \
        cinfo->mem = &front->methods;                                   \
        return result;                                                  \
    }

PASS_ON(void *, alloc_small, (j_common_ptr cinfo, int pool, size_t size), pool, size)
PASS_ON(void *, alloc_large, (j_common_ptr cinfo, int pool, size_t size), pool, size)
PASS_ON(JSAMPARRAY, alloc_sarray, (j_common_ptr cinfo, int pool, JDIMENSION x, JDIMENSION y), pool, x, y)
PASS_ON(jvirt_sarray_ptr, request_virt_sarray,
        (j_common_ptr cinfo, int pool, boolean zeroes, JDIMENSION x, JDIMENSION y, JDIMENSION step), pool, zeroes, x, y,
        step)
PASS_ON(jvirt_barray_ptr, request_virt_barray,
        (j_common_ptr cinfo, int pool, boolean zeroes, JDIMENSION x, JDIMENSION y, JDIMENSION step), pool, zeroes, x, y,
        step)

static JBLOCKARRAY access_virt_barray(j_common_ptr cinfo, jvirt_barray_ptr array, JDIMENSION first_row,
                                      JDIMENSION rows, boolean writable) {
    struct front_manager *front = (struct front_manager *)witness_of(cinfo)->object->mem;
    front->accesses++;
    return front->behind->access_virt_barray(cinfo, array, first_row, rows, writable);
}

static void realize_virt_arrays(j_common_ptr cinfo) {
    struct front_manager *front = step_aside(cinfo);
    cinfo->mem->realize_virt_arrays(cinfo);
    cinfo->mem = &front->methods;
}

static void free_pool(j_common_ptr cinfo, int pool) {
    struct front_manager *front = step_aside(cinfo);
    cinfo->mem->free_pool(cinfo, pool);
    cinfo->mem = &front->methods;
}

static void self_destruct(j_common_ptr cinfo) {
    step_aside(cinfo)->behind->self_destruct(cinfo);
}

void put_in_front(j_common_ptr cinfo, struct front_manager *front) {
    *front = (struct front_manager){*cinfo->mem, cinfo->mem, 0};
    front->methods.alloc_small = alloc_small;
    front->methods.alloc_large = alloc_large;
    front->methods.alloc_sarray = alloc_sarray;
    front->methods.request_virt_sarray = request_virt_sarray;
    front->methods.request_virt_barray = request_virt_barray;
    front->methods.access_virt_barray = access_virt_barray;
    front->methods.realize_virt_arrays = realize_virt_arrays;
    front->methods.free_pool = free_pool;
    front->methods.self_destruct = self_destruct;
    cinfo->mem = &front->methods;
}
