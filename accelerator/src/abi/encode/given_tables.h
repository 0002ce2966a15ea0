/* Encodes the sequential scans of an image that has standard or given tables. libjpeg writes the segments. */
#pragma once

#include "../../base/object.h"

enum outcome take_given_tables(j_compress_ptr cinfo, struct object *object) PER_ABI(take_given_tables);
