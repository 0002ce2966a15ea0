/* Decodes an image of several scans, progressive or sequential. */
#pragma once

#include "../../base/object.h"

enum outcome take_many_scans(j_decompress_ptr cinfo, struct object *object) PER_ABI(take_many_scans);
