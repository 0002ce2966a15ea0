/* Encodes an image with optimal tables, which every progressive one has. libjpeg writes the segments. */
#pragma once

#include "../../base/object.h"

enum outcome take_optimal_tables(j_compress_ptr cinfo, struct object *object) PER_ABI(take_optimal_tables);
