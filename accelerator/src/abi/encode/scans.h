/* Gives the tables and the coded bytes of a file that jpeghuff wrote to libjpeg, scan by scan. */
#pragma once

#include "../../base/libjpeg.h"

/* What is left of the file. It starts at a marker. */
struct written_file {
    const uint8_t *next, *end;
};

/* Stores the next scan's tables in the object, as libjpeg's counting pass would. */
void store_tables(j_compress_ptr cinfo, struct written_file *file) PER_ABI(store_tables);

/* Writes the next scan's coded bytes to the destination, and moves on to the scan after it. */
void deliver_scan(j_compress_ptr cinfo, struct written_file *file) PER_ABI(deliver_scan);
