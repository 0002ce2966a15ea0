/* What the rest of the accelerator sees of each copy of this folder. */
#pragma once

#include "../base/object.h"

struct abi {
    int version;
    /* Each is indexed by whether the object is a decoder. */
    size_t object_size[2], entropy_offset[2];
    /* Decides who codes an image whose modules libjpeg has just set up, and puts the accelerator's methods in. */
    enum outcome (*start_image)(j_common_ptr cinfo, struct object *object);
};

extern const struct abi abi_62, abi_70, abi_80;
