#include "destination.h"

#include "check.h"

static void init_destination(j_compress_ptr cinfo) {
    struct destination *destination = (struct destination *)cinfo->dest;
    cinfo->dest->next_output_byte = destination->window;
    cinfo->dest->free_in_buffer = destination->size;
}

void drain_destination(j_compress_ptr cinfo) {
    struct destination *destination = (struct destination *)cinfo->dest;
    CHECK(buffer_append(destination->file, destination->window, destination->size - cinfo->dest->free_in_buffer));
    init_destination(cinfo);
}

static boolean empty_output_buffer(j_compress_ptr cinfo) {
    witness_of((j_common_ptr)cinfo);
    if (((struct destination *)cinfo->dest)->suspends) return FALSE;
    cinfo->dest->free_in_buffer = 0;
    drain_destination(cinfo);
    return TRUE;
}

void open_destination(j_compress_ptr cinfo, struct destination *destination, struct buffer *file, size_t size) {
    *destination = (struct destination){
        {NULL, 0, init_destination, empty_output_buffer, drain_destination}, file, malloc(size), size, false};
    CHECK(destination->window);
    cinfo->dest = &destination->manager;
}
