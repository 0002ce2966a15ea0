/* Decodes a sequential image of one scan. */
#pragma once

#include "../../base/object.h"

enum outcome take_one_scan(j_decompress_ptr cinfo, struct object *object) PER_ABI(take_one_scan);
