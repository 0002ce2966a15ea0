#include "deliver.h"

#include <string.h>

size_t deliver(j_compress_ptr cinfo, const uint8_t *bytes, size_t size) {
    struct jpeg_destination_mgr *destination = cinfo->dest;
    size_t done = 0;
    while (done < size) {
        size_t room = destination->free_in_buffer, count = MIN(room, size - done);
        if (count > 0) memcpy(destination->next_output_byte, bytes + done, count);
        /* libjpeg counts on a free byte at all times. So the byte that fills the buffer is not counted as written
         * until the buffer has been emptied, and is written again after a suspension. */
        size_t certain = count == room && count > 0 ? count - 1 : count;
        destination->next_output_byte += certain;
        destination->free_in_buffer -= certain;
        if (count == room && !destination->empty_output_buffer(cinfo)) return done + certain;
        done += count;
    }
    return done;
}
