/* The scan calls: blocks to entropy-coded bytes and back. */
#include "support/scan.h"

enum { COUNT = 300 };

/* DC 5 is 100 101, then -1 after one zero is 1100 0, then EOB is 1010, and one bit pads. */
static const uint8_t ONE_BLOCK[] = {0x97, 0x15};

static void check_one_block(size_t position_of_second_ac) {
    int16_t block[64] = {5}, decoded[64];
    size_t consumed, count;
    block[position_of_second_ac] = -1;
    begin_standard_scans(0);
    bytes scan = write_scan(block, 1, 1);
    CHECK(same_bytes(borrow(scan), (borrowed){ONE_BLOCK, 2}));
    OK(jpeghuff_decoder_read_blocks(decoder, ONE_BLOCK, 2, decoded, 1, &consumed, &count));
    CHECK(consumed == 2 && count == 1 && !memcmp(decoded, block, sizeof block));
    free(scan.data);
}

static void a_block_gives_the_known_bytes_in_either_order(void) {
    check_one_block(8);
    SET_ENCODER(ORDER, JPEGHUFF_ORDER_ZIGZAG);
    SET_DECODER(ORDER, JPEGHUFF_ORDER_ZIGZAG);
    check_one_block(2);
}

/* Returns the bytes that the decoder took. */
static size_t read_in_pieces(bytes scan, int16_t *blocks, size_t most_bytes, size_t most_blocks) {
    size_t offset = 0;
    for (size_t done = 0; done < COUNT;) {
        size_t size = scan.size - offset < most_bytes ? scan.size - offset : most_bytes;
        size_t capacity = COUNT - done < most_blocks ? COUNT - done : most_blocks, consumed, count;
        bytes piece = keep((borrowed){scan.data + offset, size});
        OK(jpeghuff_decoder_read_blocks(decoder, piece.data, size, blocks + 64 * done, capacity, &consumed, &count));
        CHECK(count == capacity || (consumed == size && size > 0));
        free(piece.data);
        offset += consumed;
        done += count;
    }
    return offset;
}

static void pieces_of_any_size_give_the_same_result(void) {
    static const size_t pieces[] = {1, 7, 64, 100000};
    static const uint8_t what_follows[] = {0xFF, EOI, 1, 2, 3, 4, 5, 6, 7, 8, 9};
    int16_t *blocks = make_blocks(COUNT), *decoded = allocate(COUNT * BLOCK_BYTES);
    for (uint32_t restart_interval = 0; restart_interval <= 11; restart_interval += 11) {
        begin_standard_scans(restart_interval);
        bytes whole = write_scan(blocks, COUNT, COUNT);
        EQUAL(has_marker(borrow(whole), RST0 + 7), restart_interval != 0);
        for (size_t i = 0; i < LENGTH(pieces) * LENGTH(pieces); i++) {
            size_t most_bytes = pieces[i / LENGTH(pieces)], most_blocks = pieces[i % LENGTH(pieces)];
            begin_standard_scans(restart_interval);
            bytes scan = write_scan(blocks, COUNT, most_blocks);
            CHECK(same_bytes(borrow(scan), borrow(whole)));

            append(&scan, (borrowed){what_follows, sizeof what_follows});
            memset(decoded, DIRT, COUNT * BLOCK_BYTES);
            EQUAL(read_in_pieces(scan, decoded, most_bytes, most_blocks), whole.size);
            CHECK(!memcmp(decoded, blocks, COUNT * BLOCK_BYTES));
            free(scan.data);
        }
        free(whole.data);
    }
    free(blocks);
    free(decoded);
}

static void each_component_is_counted_apart(void) {
    int16_t blocks[3][64] = {{5, 1}, {5}, {-1, [63] = 2}};
    uint64_t dc[256], ac[256];
    jpeghuff_scan scan = gray_scan(NULL, NULL, 0);
    scan.component_count = 2;
    scan.components[0].blocks_per_mcu = 2;
    scan.components[1].blocks_per_mcu = 1;
    OK(jpeghuff_encoder_begin_scan(encoder, &scan));
    for (int i = 0; i < 3; i++) OK(jpeghuff_encoder_count_blocks(encoder, blocks[i], 1));

    OK(jpeghuff_encoder_counts(encoder, 0, dc, ac));
    CHECK(!memcmp(dc, (uint64_t[256]){[0] = 1, [3] = 1}, sizeof dc));
    CHECK(!memcmp(ac, (uint64_t[256]){[0x00] = 2, [0x01] = 1}, sizeof ac));
    FAILS(ARGUMENT, jpeghuff_encoder_counts(encoder, 2, dc, ac));
    OK(jpeghuff_encoder_counts(encoder, 1, dc, ac));
    CHECK(!memcmp(dc, (uint64_t[256]){[1] = 1}, sizeof dc));
    CHECK(!memcmp(ac, (uint64_t[256]){[0xE2] = 1, [0xF0] = 3}, sizeof ac));
}

static void counted_tables_beat_the_standard_ones(void) {
    int16_t *blocks = make_blocks(COUNT), *decoded = allocate(COUNT * BLOCK_BYTES);
    uint64_t dc_counts[256], ac_counts[256];
    jpeghuff_table *dc, *ac;
    begin_standard_scans(0);
    bytes standard = write_scan(blocks, COUNT, COUNT);

    jpeghuff_scan scan = gray_scan(NULL, NULL, 0);
    OK(jpeghuff_encoder_begin_scan(encoder, &scan));
    OK(jpeghuff_encoder_count_blocks(encoder, blocks, COUNT));
    OK(jpeghuff_encoder_counts(encoder, 0, dc_counts, ac_counts));
    OK(jpeghuff_table_from_counts(dc_counts, JPEGHUFF_BUILD_OPTIMAL, &dc));
    OK(jpeghuff_table_from_counts(ac_counts, JPEGHUFF_BUILD_OPTIMAL, &ac));
    scan = gray_scan(dc, ac, 0);
    OK(jpeghuff_encoder_begin_scan(encoder, &scan));
    OK(jpeghuff_decoder_begin_scan(decoder, &scan));
    bytes optimal = write_scan(blocks, COUNT, COUNT);
    CHECK(optimal.size < standard.size);
    EQUAL(read_in_pieces(optimal, decoded, optimal.size, COUNT), optimal.size);
    CHECK(!memcmp(decoded, blocks, COUNT * BLOCK_BYTES));

    /* No block above has a value this large, so the counted table lacks its symbol. */
    borrowed out;
    blocks[64 * 123 + 1] = 500;
    OK(jpeghuff_encoder_begin_scan(encoder, &scan));
    FAILS(UNENCODABLE, jpeghuff_encoder_write_blocks(encoder, blocks, COUNT, &out.data, &out.size));
    CONTAINS(jpeghuff_encoder_error(encoder), "123");
    jpeghuff_table_free(dc);
    jpeghuff_table_free(ac);
    free(standard.data);
    free(optimal.data);
    free(blocks);
    free(decoded);
}

static void the_precision_bounds_a_coefficient(void) {
    int16_t block[64] = {0, 1024};
    jpeghuff_scan scan = gray_scan(NULL, NULL, 0);
    OK(jpeghuff_encoder_begin_scan(encoder, &scan));
    FAILS(UNENCODABLE, jpeghuff_encoder_count_blocks(encoder, block, 1));
    FAILS(ARGUMENT, jpeghuff_encoder_count_blocks(encoder, block, 0));
    scan.precision = 12;
    OK(jpeghuff_encoder_begin_scan(encoder, &scan));
    OK(jpeghuff_encoder_count_blocks(encoder, block, 1));
}

static void check_marker_after_one_block(uint32_t restart_interval, uint8_t marker, jpeghuff_status expected) {
    const uint8_t input[] = {ONE_BLOCK[0], ONE_BLOCK[1], 0xFF, marker, ONE_BLOCK[0], ONE_BLOCK[1]};
    int16_t blocks[2][64];
    size_t consumed = 99, count = 99;
    begin_standard_scans(restart_interval);
    EQUAL(jpeghuff_decoder_read_blocks(decoder, input, sizeof input, blocks[0], 2, &consumed, &count), expected);
    EQUAL(blocks[0][0], 5);
    if (expected == JPEGHUFF_OK) {
        CHECK(consumed == sizeof input && count == 2 && blocks[1][0] == 5);
    } else {
        CHECK(consumed >= 2 && consumed <= 4 && count == 1);
        FAILS(ARGUMENT, jpeghuff_decoder_read_blocks(decoder, ONE_BLOCK, 2, blocks[0], 1, &consumed, &count));
    }
}

static void only_the_right_restart_marker_is_passed(void) {
    check_marker_after_one_block(1, RST0, JPEGHUFF_OK);
    check_marker_after_one_block(1, RST0 + 1, JPEGHUFF_ERROR_CORRUPT);
    check_marker_after_one_block(2, RST0, JPEGHUFF_ERROR_CORRUPT);
    check_marker_after_one_block(0, RST0, JPEGHUFF_ERROR_CORRUPT);
    check_marker_after_one_block(1, EOI, JPEGHUFF_ERROR_TRUNCATED);
    check_marker_after_one_block(0, EOI, JPEGHUFF_ERROR_TRUNCATED);
}

static void begin_scan_drops_a_scan_under_way(void) {
    int16_t *blocks = make_blocks(3);
    borrowed out;
    size_t consumed, count;
    begin_standard_scans(0);
    OK(jpeghuff_encoder_write_blocks(encoder, blocks, 3, &out.data, &out.size));
    OK(jpeghuff_decoder_read_blocks(decoder, ONE_BLOCK, 1, blocks, 1, &consumed, &count));
    check_one_block(8);
    free(blocks);
}

/* The position is taken after each number of blocks, and given again with up to seven more bytes among its bits. */
static void a_scan_goes_on_from_its_position(void) {
    int16_t *blocks = make_blocks(COUNT), *decoded = allocate(COUNT * BLOCK_BYTES);
    for (uint32_t restart_interval = 0; restart_interval <= 11; restart_interval += 11) {
        begin_standard_scans(restart_interval);
        bytes scan = write_scan(blocks, COUNT, COUNT);
        for (size_t skipped = 0; skipped < COUNT; skipped++) {
            size_t at, consumed, count;
            jpeghuff_scan_position position, again;
            begin_standard_scans(restart_interval);
            OK(jpeghuff_decoder_skip_blocks(decoder, scan.data, scan.size, skipped, &at, &count));
            OK(jpeghuff_decoder_tell_scan(decoder, &position));
            CHECK(count == skipped && position.mcu == skipped && position.bit_count < 8);
            EQUAL(position.predictions[0], skipped ? blocks[64 * (skipped - 1)] : 0);
            for (size_t more = skipped % 8; more > 0 && at + 1 < scan.size; more--) {
                if (scan.data[at] == 0xFF && scan.data[at + 1] != 0) break;
                position.bits = position.bits << 8 | scan.data[at];
                position.bit_count += 8;
                at += scan.data[at] == 0xFF ? 2 : 1;
            }
            begin_standard_scans(restart_interval);
            OK(jpeghuff_decoder_seek_scan(decoder, &position));
            OK(jpeghuff_decoder_tell_scan(decoder, &again));
            CHECK(!memcmp(&again, &position, sizeof again));
            OK(jpeghuff_decoder_read_blocks(decoder, scan.data + at, scan.size - at, decoded, COUNT - skipped, &consumed,
                                            &count));
            CHECK(count == COUNT - skipped && at + consumed == scan.size);
            CHECK(!memcmp(decoded, blocks + 64 * skipped, count * BLOCK_BYTES));
        }
        free(scan.data);
    }
    free(blocks);
    free(decoded);
}

static void only_a_whole_mcu_has_a_position(void) {
    jpeghuff_scan_position position;
    size_t consumed, count;
    begin_standard_scans(0);
    OK(jpeghuff_decoder_tell_scan(decoder, &position));
    OK(jpeghuff_decoder_skip_blocks(decoder, ONE_BLOCK, 1, SIZE_MAX, &consumed, &count));
    FAILS(ARGUMENT, jpeghuff_decoder_tell_scan(decoder, &position));
    FAILS(ARGUMENT, jpeghuff_decoder_seek_scan(decoder, &position));
    begin_standard_scans(0);
    position.bit_count = 65;
    FAILS(ARGUMENT, jpeghuff_decoder_seek_scan(decoder, &position));
}

int main(void) {
    run(a_block_gives_the_known_bytes_in_either_order);
    run(pieces_of_any_size_give_the_same_result);
    run(each_component_is_counted_apart);
    run(counted_tables_beat_the_standard_ones);
    run(the_precision_bounds_a_coefficient);
    run(only_the_right_restart_marker_is_passed);
    run(begin_scan_drops_a_scan_under_way);
    run(a_scan_goes_on_from_its_position);
    run(only_a_whole_mcu_has_a_position);
    return 0;
}
