// Pictures, errors and ownership, and the calls that take the constants and handles of the C interface.
#include <type_traits>

#include "support.hpp"

namespace {

template <class Owner>
constexpr bool is_move_only = std::is_nothrow_move_constructible_v<Owner> && std::is_nothrow_move_assignable_v<Owner> &&
                              !std::is_copy_constructible_v<Owner> && !std::is_copy_assignable_v<Owner>;
static_assert(is_move_only<Table> && is_move_only<Decoder> && is_move_only<Encoder>);
static_assert(std::is_base_of_v<std::exception, jpeghuff::Error>);

void blocks_survive_both_processes() {
    Picture picture = make_picture();
    for (uint32_t process : {JPEGHUFF_PROCESS_PROGRESSIVE, JPEGHUFF_PROCESS_SEQUENTIAL}) {
        picture.set_process(process);
        const Picture read = Decoder().decode(Encoder().encode(picture));
        EXPECT(read.frame().process == process);
        expect_coefficients(read);
    }
}

void lossless_samples_survive() {
    const auto value = [](size_t c, size_t x, size_t y) { return static_cast<uint16_t>(65535 - 20000 * c - 99 * y - x); };
    Picture picture(test_frame(JPEGHUFF_PROCESS_LOSSLESS, 16));
    for_each_position(picture, [&](size_t c, size_t x, size_t y) { picture.sample(c, x, y) = value(c, x, y); });
    const Picture read = Decoder().decode(Encoder().set_option(JPEGHUFF_ENCODER_PREDICTOR, 4).encode(picture));
    EXPECT(read.is_lossless() && read.plane_width(0) == 70 && read.plane_width(1) == 35 && read.plane_height(1) == 40);
    for_each_position(read, [&](size_t c, size_t x, size_t y) { EXPECT(read.sample(c, x, y) == value(c, x, y)); });
    EXPECT_ERROR(ARGUMENT, read.block(0, 0, 0));
    EXPECT_ERROR(ARGUMENT, picture.set_process(JPEGHUFF_PROCESS_SEQUENTIAL));
}

void optimize_shrinks_under_the_sources_limits() {
    Encoder encoder;
    const auto plain = encoder.set_option(JPEGHUFF_ENCODER_TABLES, JPEGHUFF_TABLES_STANDARD).encode(make_picture());
    const auto smaller = encoder.optimize(std::string(plain.begin(), plain.end()));
    EXPECT(smaller.size() < plain.size());
    expect_coefficients(Decoder().decode({smaller.data(), smaller.size()}));

    EXPECT(encoder.optimize(smaller) == smaller);
    uint32_t reason = JPEGHUFF_LEFT_NONE;
    encoder.throw_on_error(jpeghuff_encoder_left_reason(encoder.get(), &reason));
    EXPECT(reason == JPEGHUFF_LEFT_NOT_SMALLER);

    Decoder limited;
    EXPECT_ERROR(LIMIT, encoder.optimize(limited.set_option(JPEGHUFF_DECODER_MAX_PIXELS, 100), plain));
}

void errors_carry_status_and_message() {
    Encoder encoder;
    Decoder decoder;
    Picture picture = make_picture();
    const auto jpeg = encoder.encode(picture);
    const auto cut = error_of([&] { decoder.decode({jpeg.data(), jpeg.size() - 50}); });
    EXPECT(cut.status() == JPEGHUFF_ERROR_TRUNCATED && std::string(cut.what()) == jpeghuff_decoder_error(decoder.get()));
    expect_coefficients(decoder.decode(jpeg));

    picture.block(0, 0, 0)[1] = 30000;
    const auto range = error_of([&] { encoder.encode(picture); });
    EXPECT(range.status() == JPEGHUFF_ERROR_UNENCODABLE && std::string(range.what()) == jpeghuff_encoder_error(encoder.get()));

    const auto empty = error_of([] { Table::from_counts({}); });
    EXPECT(empty.status() == JPEGHUFF_ERROR_TABLE && std::string(empty.what()) == jpeghuff_status_message(empty.status()));
    EXPECT(cut.offset() > jpeg.size() - 60 && cut.offset() <= jpeg.size() - 50 && !empty.offset());
    EXPECT_ERROR(ARGUMENT, decoder.set_option(1000, 0));
    EXPECT_ERROR(ARGUMENT, encoder.set_option(1000, 0));
}

void pictures_refuse_what_is_outside() {
    Picture picture = make_picture();
    EXPECT_ERROR(ARGUMENT, picture.block(3, 0, 0));
    EXPECT_ERROR(ARGUMENT, picture.block(0, 10, 0));
    EXPECT_ERROR(ARGUMENT, picture.block(0, 0, 5));
    EXPECT_ERROR(ARGUMENT, picture.block_row(0, 5));
    EXPECT_ERROR(ARGUMENT, picture.block_row(0, 0).subview(4, 7));
    EXPECT_ERROR(ARGUMENT, picture.block_row(0, 0).subview(11));
    EXPECT_ERROR(ARGUMENT, picture.quant(3));
    EXPECT_ERROR(ARGUMENT, picture.sample(0, 0, 0));
    EXPECT_ERROR(ARGUMENT, Picture().blocks(0));
    EXPECT_ERROR(ARGUMENT, Rows(picture.frame(), 0));
    EXPECT_ERROR(ARGUMENT, make_frame(8, 8, {{}, {}, {}, {}, {}}));
    EXPECT_ERROR(ARGUMENT, picture.set_process(JPEGHUFF_PROCESS_LOSSLESS));
    for (uint32_t count : {0u, 5u}) {
        jpeghuff_frame frame = picture.frame();
        frame.component_count = count;
        EXPECT_ERROR(ARGUMENT, Picture{frame});
    }
}

void copies_are_deep_and_moves_leave_nothing() {
    Picture picture = make_picture();
    Picture copy = picture;
    picture.block(0, 0, 0)[1] = 0;
    const Picture moved = std::move(copy);
    expect_coefficients(moved);
    EXPECT_ERROR(ARGUMENT, Encoder().encode(copy));

    Encoder first;
    const jpeghuff_encoder *handle = first.get();
    const Encoder second = std::move(first);
    EXPECT(second.get() == handle && first.get() == nullptr);
    EXPECT_ERROR(ARGUMENT, first.encode(moved));
}

bool has_code(const Table &table, uint8_t symbol, uint16_t expected_code, uint8_t expected_length) {
    uint16_t code;
    uint8_t length;
    return jpeghuff_table_code(table.get(), symbol, &code, &length) == JPEGHUFF_OK && code == expected_code &&
           length == expected_length;
}

void tables_come_in_three_ways() {
    EXPECT(has_code(Table::standard(JPEGHUFF_TABLE_LUMA_DC), 6, 0b1110, 4));
    EXPECT(has_code(Table::from_counts({30, 25, 20, 15, 10}), 3, 0b110, 3));
    EXPECT(has_code(Table::from_lists({1, 1}, std::vector<uint8_t>{7, 9}), 9, 0b10, 2));
}

}  // namespace

void test_basics() {
    EXPECT(std::string(version()) == jpeghuff_version());
    blocks_survive_both_processes();
    lossless_samples_survive();
    optimize_shrinks_under_the_sources_limits();
    errors_carry_status_and_message();
    pictures_refuse_what_is_outside();
    copies_are_deep_and_moves_leave_nothing();
    tables_come_in_three_ways();
}
