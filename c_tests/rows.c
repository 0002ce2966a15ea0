/* Reading and writing a file some MCU rows at a time. */
#include "support/picture.h"

enum { MCU_ROWS = 4 };

/* The planes of `count` MCU rows of the picture, from row `first`. */
static picture rows_of(const picture *p, size_t first, size_t count) {
    picture part = *p;
    for (uint32_t c = 0; c < 3; c++) {
        size_t block_rows = p->blocks[c].height / MCU_ROWS;
        part.blocks[c].data = block_at(&p->blocks[c], 0, first * block_rows);
        part.blocks[c].height = count * block_rows;
    }
    return part;
}

static void the_frame_tells_its_mcu_rows(void) {
    size_t mcu_rows;
    jpeghuff_frame frame = make_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 75, 50, 3);
    OK(jpeghuff_frame_mcu_rows(&frame, &mcu_rows));
    EQUAL(mcu_rows, MCU_ROWS);
    frame = make_frame(JPEGHUFF_PROCESS_SEQUENTIAL, 75, 50, 1);
    OK(jpeghuff_frame_mcu_rows(&frame, &mcu_rows));
    EQUAL(mcu_rows, 7);
}

static void check_reading_in_steps(const picture *p, size_t step) {
    picture band = blank_picture(make_frame(p->frame.process, 75, 16 * (uint32_t)step, 3));
    size_t read;
    for (size_t row = 0; row < MCU_ROWS; row += read) {
        OK(jpeghuff_decoder_read_rows(decoder, band.blocks, 3, step, &read));
        EQUAL(read, MCU_ROWS - row < step ? MCU_ROWS - row : step);
        picture expected = rows_of(p, row, read);
        CHECK(same_planes(&band, &expected));
    }
    OK(jpeghuff_decoder_read_rows(decoder, band.blocks, 3, step, &read));
    EQUAL(read, 0);
    free_picture(&band);
}

static void rows_are_read_as_the_whole_is(void) {
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_PROGRESSIVE; process++) {
        picture p = small_picture(process);
        for (size_t step = 1; step <= MCU_ROWS + 1; step++) {
            SET_ENCODER(RESTART_INTERVAL, step - 1);
            OK(try_open(write_picture(&p)));
            check_reading_in_steps(&p, step);
        }
        /* Reading the whole returns to the top. */
        OK(try_read(&p));
        check_reading_in_steps(&p, 1);
        free_picture(&p);
    }
}

/* `while_rows_came` is set to the bytes that the calls for the rows returned. */
static bytes write_in_steps(const picture *p, size_t step, size_t *while_rows_came) {
    borrowed out;
    OK(jpeghuff_encoder_begin_file(encoder, &p->frame, &out.data, &out.size));
    bytes jpeg = keep(out);
    *while_rows_came = 0;
    for (size_t row = 0; row < MCU_ROWS; row += step) {
        size_t count = MCU_ROWS - row < step ? MCU_ROWS - row : step;
        picture band = rows_of(p, row, count);
        OK(jpeghuff_encoder_write_rows(encoder, band.blocks, 3, count, &out.data, &out.size));
        append(&jpeg, out);
        *while_rows_came += out.size;
    }
    OK(jpeghuff_encoder_end_file(encoder, &out.data, &out.size));
    append(&jpeg, out);
    return jpeg;
}

static void rows_are_written_as_the_whole_is(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    OK(jpeghuff_encoder_add_segment(encoder, COM, (const uint8_t *)"rows", 4));
    for (size_t step = 1, while_rows_came; step <= MCU_ROWS; step++) {
        SET_ENCODER(RESTART_INTERVAL, step - 1);
        SET_ENCODER(TABLES, JPEGHUFF_TABLES_OPTIMAL);
        bytes jpeg = write_in_steps(&p, step, &while_rows_came);
        CHECK(while_rows_came > jpeg.size / 2);

        SET_ENCODER(TABLES, JPEGHUFF_TABLES_STANDARD);
        CHECK(same_bytes(borrow(jpeg), write_picture(&p)));
        free(jpeg.data);
    }
    free_picture(&p);
}

static void held_rows_get_optimal_tables_and_progressive_scans(void) {
    SET_ENCODER(HOLD_ROWS, 1);
    for (uint32_t process = 0; process <= JPEGHUFF_PROCESS_PROGRESSIVE; process++) {
        picture p = small_picture(process);
        for (size_t step = 1, while_rows_came; step <= MCU_ROWS; step++) {
            SET_ENCODER(RESTART_ROWS, step / 2);
            SET_ENCODER(LIKE_LIBJPEG, step == 2);
            SET_ENCODER(SEARCH_SCANS, step == 3);
            bytes jpeg = write_in_steps(&p, step, &while_rows_came);
            EQUAL(while_rows_came, 0);
            EQUAL(has_marker(borrow(jpeg), RST0), step > 1);
            CHECK(same_bytes(borrow(jpeg), write_picture(&p)));
            CHECK(decodes_to(borrow(jpeg), &p));
            free(jpeg.data);
        }
        free_picture(&p);
    }
}

static void a_file_needs_exactly_its_rows(void) {
    picture p = small_picture(JPEGHUFF_PROCESS_SEQUENTIAL);
    borrowed out;
    OK(jpeghuff_encoder_begin_file(encoder, &p.frame, &out.data, &out.size));
    OK(jpeghuff_encoder_write_rows(encoder, p.blocks, 3, MCU_ROWS - 1, &out.data, &out.size));
    FAILS(ARGUMENT, jpeghuff_encoder_end_file(encoder, &out.data, &out.size));

    OK(jpeghuff_encoder_begin_file(encoder, &p.frame, &out.data, &out.size));
    OK(jpeghuff_encoder_write_rows(encoder, p.blocks, 3, MCU_ROWS - 1, &out.data, &out.size));
    FAILS(ARGUMENT, jpeghuff_encoder_write_rows(encoder, p.blocks, 3, 2, &out.data, &out.size));

    p.frame.process = JPEGHUFF_PROCESS_PROGRESSIVE;
    FAILS(ARGUMENT, jpeghuff_encoder_begin_file(encoder, &p.frame, &out.data, &out.size));
    check_contexts_work();
    free_picture(&p);
}

int main(void) {
    the_frame_tells_its_mcu_rows();
    run(rows_are_read_as_the_whole_is);
    run(rows_are_written_as_the_whole_is);
    run(held_rows_get_optimal_tables_and_progressive_scans);
    run(a_file_needs_exactly_its_rows);
    return 0;
}
