#include "source.h"

#include <string.h>

#include "check.h"

enum { MAX_MADE_UP_MARKERS = 100 };

static boolean fill_input_buffer(j_decompress_ptr cinfo);

static void give(struct source *source, size_t kept, const uint8_t *piece, size_t size) {
    uint8_t *window = malloc(MAX(kept + size, 1));
    CHECK(window);
    if (kept > 0) memcpy(window, source->manager.next_input_byte, kept);
    memcpy(window + kept, piece, size);
    free(source->window);
    source->manager.next_input_byte = source->window = window;
    source->manager.bytes_in_buffer = source->given = kept + size;
}

static void fetch(j_decompress_ptr cinfo, size_t kept) {
    struct source *source = (struct source *)cinfo->src;
    struct witness *witness = cinfo->client_data;
    CHECK(cinfo == source->cinfo && source->manager.fill_input_buffer == fill_input_buffer);
    source->fetched = MIN(source->fetched + source->to_skip, source->file->size);
    source->to_skip = 0;

    const uint8_t *piece = source->file->bytes + source->fetched;
    size_t size = source->has_equal_pieces ? source->max_piece : 1 + below(&source->random, source->max_piece);
    size = MIN(size, source->file->size - source->fetched);
    source->fetched += size;
    if (size == 0) {
        witness->starved = source->ending == STARVES && may_suspend(source->supply);
        if (witness->starved) longjmp(witness->escape, 1);
        if (source->ending == FAILS || source->supply == FITFUL) ERREXIT(cinfo, JERR_INPUT_EOF);
        if (source->ending == REPLACES_WITH_EOI) kept = 0;
        /* A suspended libjpeg may want more than any number of EOI markers. */
        if (++source->made_up_markers > MAX_MADE_UP_MARKERS) ERREXIT(cinfo, JERR_INPUT_EOF);
        WARNMS(cinfo, JWRN_JPEG_EOF);
        piece = (const uint8_t *)"\xFF\xD9";
        size = MARKER_BYTES;
    }
    give(source, kept, piece, size);
    source->next_is_ready =
        source->supply == FITFUL && source->fetched < source->file->size && one_in(&source->random, 2);
}

static boolean fill_input_buffer(j_decompress_ptr cinfo) {
    struct source *source = (struct source *)cinfo->src;
    size_t unread = source->manager.bytes_in_buffer;
    see_event((j_common_ptr)cinfo, cinfo->input_iMCU_row);
    /* A source that suspends keeps the unread bytes, so it must find them just as they would be. */
    if (may_suspend(source->supply)) see_event((j_common_ptr)cinfo, (long)unread);
    if (source->supply == FITFUL && unread != source->given) source->restart_point = source->fetched - unread;
    if (source->supply == IN_PIECES || (source->next_is_ready && source->to_skip == 0)) {
        fetch(cinfo, 0);
        return TRUE;
    }
    if (source->supply == FITFUL) {
        give(source, 0, source->file->bytes + source->restart_point, source->fetched - source->restart_point);
    }
    return FALSE;
}

void resume_source(j_decompress_ptr cinfo) {
    struct source *source = (struct source *)cinfo->src;
    CHECK(cinfo->src->fill_input_buffer == fill_input_buffer && may_suspend(source->supply));
    fetch(cinfo, cinfo->src->bytes_in_buffer);
    source->restart_point = source->fetched - cinfo->src->bytes_in_buffer;
}

void top_up_source(j_decompress_ptr cinfo, struct source *source) {
    if (source->supply == TOPPED_UP && source->fetched < source->file->size && cinfo->output_scanline % 23 == 0) {
        if (source->fetched + source->to_skip < source->file->size) resume_source(cinfo);
    }
}

static boolean give_up(j_decompress_ptr cinfo, int wanted) {
    see_event((j_common_ptr)cinfo, wanted);
    see_event((j_common_ptr)cinfo, (long)cinfo->src->bytes_in_buffer);
    ERREXIT(cinfo, JERR_NOTIMPL);
    return FALSE;
}

static ssize_t read_cookie(void *cookie, char *bytes, size_t size) {
    struct source *source = cookie;
    see_event((j_common_ptr)source->cinfo, source->cinfo->input_iMCU_row);
    size = MIN(size, source->file->size - source->fetched);
    memcpy(bytes, source->file->bytes + source->fetched, size);
    source->fetched += size;
    return (ssize_t)size;
}

/* libjpeg never seeks. */
static int seek_cookie(void *cookie, off64_t *offset, int whence) {
    (void)offset;
    see_event((j_common_ptr)((struct source *)cookie)->cinfo, whence);
    return -1;
}

static void skip_input_data(j_decompress_ptr cinfo, long count) {
    size_t here = MIN((size_t)count, cinfo->src->bytes_in_buffer);
    cinfo->src->next_input_byte += here;
    cinfo->src->bytes_in_buffer -= here;
    ((struct source *)cinfo->src)->to_skip += (size_t)count - here;
}

static void do_nothing(j_decompress_ptr cinfo) {
    (void)cinfo;
}

void open_source(j_decompress_ptr cinfo, struct source *source, const struct buffer *file) {
    source->cinfo = cinfo;
    source->file = file;
    if (source->supply == FROM_MEMORY) {
        jpeg_mem_src(cinfo, file->bytes, file->size);
    } else if (source->supply == FROM_STDIO) {
        CHECK(source->stream = fmemopen(file->bytes, file->size, "rb"));
        jpeg_stdio_src(cinfo, source->stream);
    } else if (source->supply == FROM_COOKIE) {
        cookie_io_functions_t methods = {.read = read_cookie, .seek = seek_cookie};
        CHECK(source->stream = fopencookie(source, "rb", methods));
        jpeg_stdio_src(cinfo, source->stream);
    } else {
        source->manager = (struct jpeg_source_mgr){
            NULL, 0, do_nothing, fill_input_buffer, skip_input_data, jpeg_resync_to_restart, do_nothing};
        cinfo->src = &source->manager;
    }
    if (source->gives_up_at_wrong_restart) cinfo->src->resync_to_restart = give_up;
}

void see_source(j_decompress_ptr cinfo, const struct source *source) {
    long fetched = source->supply == FROM_STDIO ? ftell(source->stream) : (long)source->fetched;
    see_event((j_common_ptr)cinfo, fetched);
    /* After a scan's last MCU, libjpeg may or may not have read the marker there. */
    bool has_read_marker = cinfo->input_iMCU_row == cinfo->total_iMCU_rows && cinfo->unread_marker;
    see_event((j_common_ptr)cinfo, (long)cinfo->src->bytes_in_buffer + (has_read_marker ? MARKER_BYTES : 0));
}

void close_source(struct source *source) {
    free(source->window);
    if (source->stream) fclose(source->stream);
}
