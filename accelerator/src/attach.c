/* Three methods of the memory manager tell the accelerator all that it needs of an object's life. libjpeg calls
 * realize_virt_arrays once it has set up the modules for an image, however the image is read or written. It frees the
 * image's pool when the image is finished or aborted, and the manager itself when the object is destroyed. */
#include "attach.h"

#include <stdlib.h>

#include "abi/abi.h"

static const struct abi *const abis[] = {&abi_62, &abi_70, &abi_80};
enum { ABIS = sizeof abis / sizeof *abis };

/* A program may call realize_virt_arrays too. libjpeg's own call is the first that finds an entropy coder, provided
 * that the pointer to the last image's coder, which libjpeg leaves dangling, has been cleared. */
static void **entropy_coder(j_common_ptr cinfo, const struct object *object) {
    return FIELD_AT(void *, cinfo, object->abi->entropy_offset[object->is_decoder]);
}

static void end_image(j_common_ptr cinfo, struct object *object) {
    if (object->work) {
        object->end_work(cinfo, object->work);
        remove_entry(&object->by_coder);
        free(object->work);
    }
    object->work = NULL;
    object->has_image = false;
    *entropy_coder(cinfo, object) = NULL;
}

/* Programs that transcode sometimes call one object's method with the other object, which may have no record. */
static void realize_virt_arrays(j_common_ptr cinfo) {
    struct object *object = record_of(cinfo->mem);
    (object ? &object->their_manager : cinfo->mem)->realize_virt_arrays(cinfo);
    if (!object || object->has_image || !*entropy_coder(cinfo, object)) return;
    object->has_image = true;
    count_image(object->is_decoder, object->outcome = object->abi->start_image(cinfo, object));
    if (object->work) add_entry(&object->by_coder, *entropy_coder(cinfo, object), object);
}

static void free_pool(j_common_ptr cinfo, int pool) {
    struct object *object = record_of(cinfo->mem);
    if (object && pool == JPOOL_IMAGE) end_image(cinfo, object);
    (object ? &object->their_manager : cinfo->mem)->free_pool(cinfo, pool);
}

static void self_destruct(j_common_ptr cinfo) {
    struct object *object = record_of(cinfo->mem);
    void (*destroy)(j_common_ptr) = (object ? &object->their_manager : cinfo->mem)->self_destruct;
    if (object) {
        end_image(cinfo, object);
        remove_entry(&object->by_manager);
        free(object);
    }
    destroy(cinfo);
}

static bool is_attached(const struct jpeg_memory_mgr *manager) {
    return manager->realize_virt_arrays == realize_virt_arrays || manager->free_pool == free_pool ||
           manager->self_destruct == self_destruct;
}

bool attach(j_common_ptr cinfo, int version, size_t size) {
    if (!cinfo || !cinfo->mem) return false;
    if (is_attached(cinfo->mem)) return true;
    bool is_decoder = cinfo->is_decompressor;
    const struct abi *abi = NULL;
    for (int i = 0; i < ABIS; i++) {
        if (abis[i]->version == version && abis[i]->object_size[is_decoder] == size) abi = abis[i];
    }
    struct library library = identify(cinfo);
    if (!abi || !library.layout) {
        count_image(is_decoder, OTHER_LIBJPEG);
        return false;
    }
    bool is_idle = cinfo->global_state == CSTATE_START ||
                   (cinfo->global_state >= DSTATE_START && cinfo->global_state <= DSTATE_READY);
    struct object *object = is_idle ? malloc(sizeof *object) : NULL;
    if (!object) return false;

    *object = (struct object){.library = library, .abi = abi, .is_decoder = is_decoder, .their_manager = *cinfo->mem};
    add_entry(&object->by_manager, cinfo->mem, object);
    *entropy_coder(cinfo, object) = NULL;
    cinfo->mem->realize_virt_arrays = realize_virt_arrays;
    cinfo->mem->free_pool = free_pool;
    cinfo->mem->self_destruct = self_destruct;
    return true;
}

/* A handle is cleared, and starts with a compression object, a decompression object and their error manager. Nothing
 * tells the ABI of the libjpeg within but where that manager lies. */
void attach_turbojpeg(void *handle) {
    for (int i = 0; i < ABIS && handle; i++) {
        const size_t *sizes = abis[i]->object_size;
        struct jpeg_error_mgr *errors = FIELD_AT(struct jpeg_error_mgr, handle, sizes[0] + sizes[1]);
        for (int is_decoder = 0; is_decoder <= 1; is_decoder++) {
            j_common_ptr cinfo = FIELD_AT(struct jpeg_common_struct, handle, is_decoder ? sizes[0] : 0);
            if (cinfo->err == errors) attach(cinfo, abis[i]->version, sizes[is_decoder]);
        }
    }
}
