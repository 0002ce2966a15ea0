/* Does the same work with libjpeg alone and with the accelerator, and tells whether a program would notice. */
#pragma once

#include "reading.h"
#include "writing.h"

bool reads_alike(const struct reading *reading, const struct buffer *file, bool is_sound);

/* Appends the file to `file`, unless libjpeg fails. */
bool writes_alike(const struct writing *writing, struct buffer *file);
