#include "playback.h"

#include <string.h>

#include "../registry.h"

static boolean fill_input_buffer(j_decompress_ptr cinfo);

static void exchange(j_common_ptr common, struct relay *relay) {
    struct playback *playback = (struct playback *)relay;
    struct jpeg_source_mgr *source = ((j_decompress_ptr)common)->src;
    const uint8_t *bytes = playback->tape->record.bytes;
    if (source->fill_input_buffer != fill_input_buffer) {
        playback->real = *source;
        source->next_input_byte = bytes + playback->position;
        source->bytes_in_buffer = playback->window_end - playback->position;
        source->fill_input_buffer = fill_input_buffer;
    } else if ((uintptr_t)source->next_input_byte - (uintptr_t)bytes <= playback->window_end) {
        playback->position = playback->window_end - source->bytes_in_buffer;
        if (playback->position != playback->given) playback->restart_point = playback->position;
        *source = playback->real;
    } else {
        /* The program's skip_input_data went past the last buffer, and fetched the next by itself. */
        source->fill_input_buffer = playback->real.fill_input_buffer;
        playback->position = playback->tape->taken;
        playback->is_playing = false;
    }
}

static const struct piece *next_piece(const struct playback *playback) {
    const struct buffer *pieces = &playback->tape->pieces;
    bool exists = playback->next_piece < pieces->size / sizeof(struct piece);
    return exists ? (const struct piece *)(const void *)pieces->bytes + playback->next_piece : NULL;
}

/* Moves the source to `position`, which lies in its own buffer, and leaves libjpeg alone with it. */
static void stop(j_decompress_ptr cinfo, struct playback *playback, size_t position) {
    size_t passed = position - playback->tape->taken;
    if (passed > 0) cinfo->src->next_input_byte += passed;
    cinfo->src->bytes_in_buffer -= passed;
    playback->is_playing = false;
}

/* Lengthens the window to the end of the source's own buffer, by a copy of it. */
static bool extend_into_source(j_decompress_ptr cinfo, struct playback *playback) {
    struct tape *tape = playback->tape;
    size_t copied = tape->record.size - tape->taken, size = cinfo->src->bytes_in_buffer;
    if (size > copied && !buffer_append(&tape->record, cinfo->src->next_input_byte + copied, size - copied)) {
        return false;
    }
    playback->window_end = tape->record.size;
    return true;
}

/* Once libjpeg has come to the end of the pieces, it will never want the bytes before its restart point. */
static void drop_played_bytes(struct playback *playback) {
    struct tape *tape = playback->tape;
    /* One byte stays, as an empty record would mean that the tape is read in place. */
    size_t dropped = playback->restart_point > 0 ? playback->restart_point - 1 : 0;
    memmove(tape->record.bytes, tape->record.bytes + dropped, tape->record.size - dropped);
    playback->window_end = tape->taken = tape->end = tape->record.size -= dropped;
    playback->position = playback->given = playback->restart_point -= dropped;
    playback->next_piece = tape->pieces.size = 0;
}

/* Takes in the next piece, or else the source's own buffer, if the source added it to the bytes before it. */
static bool extend_window(j_decompress_ptr cinfo, struct playback *playback) {
    const struct piece *piece = next_piece(playback);
    if (!piece) {
        return playback->tape->is_closed && playback->tape->next_extends && extend_into_source(cinfo, playback);
    }
    if (!piece->extends) return false;
    playback->window_end = piece->end;
    playback->next_piece++;
    return true;
}

/* What fill_input_buffer does, with the program's objects in their places. */
static bool next_buffer(j_decompress_ptr cinfo, struct playback *playback) {
    struct tape *tape = playback->tape;
    if (!playback->is_playing || playback->window_end > tape->taken) {
        if (playback->is_playing) stop(cinfo, playback, MAX(playback->restart_point, tape->taken));
        return cinfo->src->fill_input_buffer(cinfo);
    }
    if (!next_piece(playback) && !tape->is_closed) {
        drop_played_bytes(playback);
        if (!pull(cinfo, tape)) return false;
    }
    if (extend_window(cinfo, playback)) {
        playback->position = playback->given = playback->restart_point;
        playback->resumes = true;
        return false;
    }
    const struct piece *piece = next_piece(playback);
    if (piece) {
        playback->position = playback->given = playback->window_end;
        playback->window_end = piece->end;
        playback->next_piece++;
    } else {
        stop(cinfo, playback, tape->taken);
    }
    return true;
}

static boolean fill_input_buffer(j_decompress_ptr cinfo) {
    struct playback *playback = (struct playback *)cinfo->err;
    remove_stand_ins((j_common_ptr)cinfo, &playback->relay);
    bool has_bytes = next_buffer(cinfo, playback);
    if (playback->is_playing) put_stand_ins((j_common_ptr)cinfo, &playback->relay);
    return has_bytes;
}

void enter_playback(j_decompress_ptr cinfo, struct playback *playback) {
    struct tape *tape = playback->tape;
    if (!playback->is_playing) return;
    if (playback->window_end > tape->taken) {
        extend_into_source(cinfo, playback);
    } else if (!next_piece(playback) && !tape->is_closed && cinfo->src->bytes_in_buffer > 0) {
        /* The program has given more bytes, and libjpeg would see them at once. */
        playback->restart_point = playback->position;
        drop_played_bytes(playback);
        pull(cinfo, tape);
        extend_window(cinfo, playback);
    }
    playback->restart_point = playback->given = playback->position;
    put_stand_ins((j_common_ptr)cinfo, &playback->relay);
}

bool leave_playback(j_decompress_ptr cinfo, struct playback *playback) {
    if (!playback->is_playing) return false;
    remove_stand_ins((j_common_ptr)cinfo, &playback->relay);
    bool is_in_source = playback->window_end > playback->tape->taken && playback->position >= playback->tape->taken;
    if (playback->is_playing && is_in_source) stop(cinfo, playback, playback->position);
    bool resumes = playback->resumes;
    playback->resumes = false;
    return resumes;
}

static int read_markers(j_decompress_ptr cinfo) {
    struct playback *playback = WORK_OF(cinfo);
    int result;
    do {
        enter_playback(cinfo, playback);
        result = playback->their_read_markers(cinfo);
    } while (leave_playback(cinfo, playback));
    return result;
}

void start_playback(j_decompress_ptr cinfo, struct playback *playback, struct tape *tape) {
    playback->relay.exchange = exchange;
    playback->tape = tape;
    playback->position = playback->window_end = tape->start;
    playback->is_playing = tape->taken > tape->start;
    if (!playback->is_playing) return;
    extend_window(cinfo, playback);
    playback->their_read_markers = cinfo->marker->read_markers;
    cinfo->marker->read_markers = read_markers;
}

void start_whole_playback(j_decompress_ptr cinfo, struct playback *playback, struct tape *tape) {
    tape->pieces.size = 0;
    tape->next_extends = false;
    start_playback(cinfo, playback, tape);
    playback->window_end = tape->end;
}

void seek_playback(struct playback *playback, size_t position) {
    playback->position = position;
}

void end_playback(j_decompress_ptr cinfo, struct playback *playback) {
    if (playback->their_read_markers) cinfo->marker->read_markers = playback->their_read_markers;
}
