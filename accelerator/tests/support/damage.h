/* Harms a file in one of many ways, mostly at and near its markers. */
#pragma once

#include "../../src/base/buffer.h"

void damage(struct buffer *file, uint64_t *random);

void insert_bytes(struct buffer *file, size_t offset, const void *bytes, size_t size);
