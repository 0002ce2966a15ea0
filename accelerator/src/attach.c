/* Three methods of the memory manager tell the accelerator all that it needs of an object's life. libjpeg calls
 * realize_virt_arrays once it has set up the modules for an image, however the image is read or written. It frees the
 * image's pool when the image is finished or aborted, and the manager itself when the object is destroyed. */
#include "attach.h"

#include <stdlib.h>

#include "decode/start.h"
#include "encode/start.h"
#include "identify.h"
#include "registry.h"
#include "report.h"

/* A program may call realize_virt_arrays too. libjpeg's own call is the first that finds an entropy coder, provided
 * that the pointer to the last image's coder, which libjpeg leaves dangling, has been cleared. */
static bool has_entropy_coder(j_common_ptr cinfo) {
    return cinfo->is_decompressor ? ((j_decompress_ptr)cinfo)->entropy != NULL
                                  : ((j_compress_ptr)cinfo)->entropy != NULL;
}

static void forget_entropy_coder(j_common_ptr cinfo) {
    if (cinfo->is_decompressor) ((j_decompress_ptr)cinfo)->entropy = NULL;
    else ((j_compress_ptr)cinfo)->entropy = NULL;
}

static void end_image(j_common_ptr cinfo, struct attachment *attachment) {
    if (attachment->work) attachment->end_work(cinfo, attachment->work);
    free(attachment->work);
    attachment->work = NULL;
    attachment->has_image = false;
    forget_entropy_coder(cinfo);
}

static void realize_virt_arrays(j_common_ptr cinfo) {
    struct attachment *attachment = attachment_of(cinfo);
    /* Programs that transcode sometimes call one object's method with the other object. */
    if (!attachment) {
        cinfo->mem->realize_virt_arrays(cinfo);
        return;
    }
    attachment->theirs.realize_virt_arrays(cinfo);
    if (attachment->has_image || !has_entropy_coder(cinfo)) return;
    attachment->has_image = true;
    count_image(cinfo, cinfo->is_decompressor ? start_decoding((j_decompress_ptr)cinfo)
                                              : start_encoding((j_compress_ptr)cinfo));
}

static void free_pool(j_common_ptr cinfo, int pool) {
    struct attachment *attachment = attachment_of(cinfo);
    if (pool == JPOOL_IMAGE) end_image(cinfo, attachment);
    attachment->theirs.free_pool(cinfo, pool);
}

static void self_destruct(j_common_ptr cinfo) {
    struct attachment *attachment = attachment_of(cinfo);
    end_image(cinfo, attachment);
    cinfo->mem->free_pool = attachment->theirs.free_pool;
    cinfo->mem->self_destruct = attachment->theirs.self_destruct;
    unregister_attachment(attachment);
    free(attachment);
    cinfo->mem->self_destruct(cinfo);
}

bool attach(j_common_ptr cinfo, int lib_version, size_t struct_size) {
    if (!cinfo || !cinfo->mem) return false;
    if (attachment_of(cinfo)) return true;
    if (!is_expected_libjpeg(cinfo, lib_version, struct_size)) {
        count_image(cinfo, OTHER_LIBJPEG);
        return false;
    }
    bool is_idle = cinfo->global_state == CSTATE_START ||
                   (cinfo->global_state >= DSTATE_START && cinfo->global_state <= DSTATE_READY);
    struct attachment *attachment = is_idle ? malloc(sizeof *attachment) : NULL;
    if (!attachment) return false;

    *attachment = (struct attachment){.key = cinfo->mem, .theirs = *cinfo->mem};
    register_attachment(attachment);
    forget_entropy_coder(cinfo);
    cinfo->mem->realize_virt_arrays = realize_virt_arrays;
    cinfo->mem->free_pool = free_pool;
    cinfo->mem->self_destruct = self_destruct;
    return true;
}
