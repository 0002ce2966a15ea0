// The decoder's options, its ways to read, and what it reports.
#include "support.hpp"

namespace {

void a_temporary_file_lasts_while_it_is_open() {
    Encoder encoder;
    const std::string comment(300, 'c');
    const auto jpeg = encoder.add_segment(0xFE, comment).encode(make_picture());
    for (int way = 0; way < 4; way++) {
        Decoder decoder;
        Picture picture;
        std::vector<uint8_t> moved = jpeg;
        if (way == 0) decoder.open(std::move(moved));
        if (way == 1) decoder.decode(std::move(moved));
        if (way == 2) decoder.decode(std::move(moved), picture);
        if (way == 3) encoder.optimize(decoder, std::move(moved));
        moved.assign(jpeg.size(), 0);
        decoder.read(picture);
        const auto copy = Encoder().copy_metadata(decoder).encode(picture);
        EXPECT(std::string(copy.begin(), copy.end()).find(comment) != std::string::npos);
    }
}

void a_loop_allocates_nothing() {
    Encoder encoder;
    const auto large = encoder.encode(Decoder().decode(encoder.encode(make_picture())));
    const auto small = encoder.encode(Picture(make_frame(8, 8, {{}}, Color::Gray)));
    Decoder decoder;
    Picture picture;
    decoder.decode(large, picture);

    const size_t before = allocations;
    decoder.decode(small, picture);
    EXPECT(picture.component_count() == 1 && picture.blocks(0).size() == 1 && picture.blocks(0)[0] == Block{});
    EXPECT(same(encoder.encode_view(picture), small));
    decoder.decode(large, picture);
    EXPECT(same(encoder.encode_view(picture), large));
    EXPECT(before > 0 && allocations == before);
    expect_coefficients(picture);
}

void rows_are_those_of_the_picture() {
    Picture picture(make_frame(40, 72, {{2, 2}, {}, {}}));
    for_each_position(picture, [&](size_t c, size_t x, size_t y) { picture.block(c, x, y)[0] = coefficient(c, x, y); });
    const auto jpeg = Encoder().encode(picture);

    Decoder decoder;
    Rows rows(decoder.open(jpeg), 2);
    EXPECT(mcu_rows(rows.frame()) == 5 && rows.plane_height(0) == 4 && rows.plane_height(1) == 2);
    size_t top = 0;
    while (const size_t count = decoder.read_rows(rows)) {
        EXPECT(count == (top < 4 ? 2 : 1));
        EXPECT(same(rows.block_row(0, 1), picture.block_row(0, 2 * top + 1)));
        EXPECT(same(rows.block_row(2, count - 1), picture.block_row(2, top + count - 1)));
        top += count;
    }
    EXPECT(top == 5 && Rows(picture.frame(), SIZE_MAX).mcu_rows() == 5);
}

void planes_may_be_the_callers() {
    std::array<uint16_t, 8> interleaved{1, 200, 2, 201, 3, 202, 4, 203}, read{};
    const auto planes = [](uint16_t *data) { return std::array<SamplePlane, 2>{{{data, 2, 2, 4, 2}, {data + 1, 2, 2, 4, 2}}}; };
    Encoder encoder;
    Decoder decoder;
    const Frame frame = make_frame(2, 2, {{}, {}}, Color::Unknown, Process::Lossless);
    decoder.set_old_dng().open(encoder.write_samples(frame, planes(interleaved.data())));
    decoder.read_samples(planes(read.data()));
    EXPECT(read == interleaved);
}

void segments_and_scans_are_ranges() {
    Encoder encoder;
    encoder.add_segment(0xE5, std::string("five")).add_segment(0xFE, std::string("remark")).set_restart_interval(3);
    auto jpeg = encoder.encode(make_picture());
    const size_t size = jpeg.size();
    jpeg.push_back(7);

    Decoder decoder;
    decoder.open(jpeg);
    std::string text;
    for (const Segment &segment : decoder.segments()) {
        EXPECT(jpeg[segment.offset + 1] == segment.marker && segment.data.data() == &jpeg[segment.offset + 4]);
        text.append(segment.data.chars(), segment.data.size());
    }
    EXPECT(text == "fiveremark" && std::distance(decoder.segments().begin(), decoder.segments().end()) == 2);
    const std::vector<ScanInfo> scans = decoder.scans();
    EXPECT(scans.size() == 1 && scans[0].restart_interval == 3 && scans[0].offset + scans[0].size + 2 == size);
    EXPECT(decoder.image_size() == size);
    EXPECT(decoder.table(TableClass::Ac, 0) && !decoder.table(TableClass::Dc, 3));

    const Segment first = *decoder.segments().begin();
    decoder.open(encoder.clear_segments().encode_view(make_picture()));
    EXPECT(decoder.segments().begin() == decoder.segments().end());
    decoder.open(encoder.add_segment(first).encode_view(make_picture()));
    EXPECT(same(decoder.segments().begin()->data, first.data));

    Decoder closed;
    EXPECT_ERROR(ARGUMENT, closed.segments().begin());
}

void departures_and_losses_are_listed() {
    const auto jpeg = Encoder().set_restart_interval(5).encode(make_picture());
    const Bytes without_eoi = Bytes(jpeg).subview(0, jpeg.size() - 2), cut = without_eoi.subview(0, jpeg.size() - 20);
    Decoder decoder;
    decoder.open(without_eoi);
    decoder.check();
    const std::vector<Departure> departures = decoder.departures();
    EXPECT(departures.size() == 1 && departures[0].kind == DepartureKind::MissingEoi && departures[0].count == 1);
    EXPECT(std::string(message(departures[0].kind)).find("EOI") != std::string::npos && decoder.losses().empty());
    EXPECT_ERROR(TRUNCATED, Decoder().set_strict().decode(without_eoi));

    decoder.set_salvage().decode(cut);
    const std::vector<Loss> losses = decoder.losses();
    EXPECT(losses.size() == 1 && losses[0].first_mcu + losses[0].mcu_count == 25);
}

void regions_are_read_with_a_saved_index() {
    const Picture whole = make_picture();
    const auto jpeg = Encoder().encode(whole);
    Decoder decoder;
    const Frame frame = decoder.open(jpeg);
    const Index built = decoder.build_index();
    const std::vector<uint8_t> saved = built.bytes().to_vector();
    EXPECT_ERROR(TRUNCATED, Index::from_bytes(Bytes(saved).subview(0, saved.size() - 1)));
    EXPECT_ERROR(ARGUMENT, decoder.open_indexed(Encoder().set_restart_interval(1).encode(whole), built));

    decoder.open_indexed(jpeg, Index::from_bytes(saved));
    const PlaneSize mcu = mcu_size(frame);
    const auto last_column = static_cast<uint32_t>((frame.width - 1) / mcu.width);
    Picture part;
    decoder.read_region({last_column, 1, 1, 2}, part);
    EXPECT(part.frame().width == frame.width - last_column * mcu.width && part.frame().height == 2 * mcu.height);
    const int16_t *wanted = whole.block(0, last_column * mcu.width / 8, mcu.height / 8);
    EXPECT(std::equal(wanted, wanted + 64, part.block(0, 0, 0)));
    EXPECT_ERROR(ARGUMENT, decoder.read_region({last_column, 0, 2, 1}, part));
}

void options_take_effect() {
    Picture picture = make_picture();
    picture.set_process(Process::Progressive);
    picture.block(0, 0, 0)[8] = 5;
    const auto jpeg = Encoder().set_threads(2).encode(picture);
    EXPECT_ERROR(LIMIT, Decoder().set_max_pixels(70 * 40 - 1).open(jpeg));
    EXPECT_ERROR(LIMIT, Decoder().set_max_scans(2).open(jpeg));
    EXPECT_ERROR(LIMIT, Decoder().set_max_memory(100).open(jpeg));
    EXPECT(Decoder().set_true_size(69, 39).open(jpeg).height == 39);

    const Picture zigzag = Decoder().set_threads(0).set_order(Order::Zigzag).decode(jpeg);
    EXPECT(zigzag.process() == Process::Progressive && zigzag.block(0, 0, 0)[2] == 5);
    EXPECT(Decoder().decode(Encoder().set_order(Order::Zigzag).encode(zigzag)).block(0, 0, 0)[8] == 5);
}

void lossless_rows_are_samples_or_differences() {
    Picture picture(make_frame(3, 2, {{}}, Color::Gray, Process::Lossless));
    for_each_position(picture, [&](size_t c, size_t x, size_t y) { picture.sample(c, x, y) = static_cast<uint16_t>(130 + 3 * x + y); });
    const auto jpeg = Encoder().set_predictor(1).encode(picture);
    Decoder decoder;
    Rows rows(decoder.open(jpeg));
    for (size_t y = 0; y < 2; y++) EXPECT(decoder.read_rows(rows) == 1 && same(rows.samples(0), picture.sample_row(0, y)));
    EXPECT(decoder.read_rows(rows) == 0);
    decoder.set_differences().decode(jpeg, picture);
    EXPECT(same(picture.samples(0), std::array{2, 3, 3, 1, 3, 3}));
}

void less_is_kept() {
    Picture picture = make_picture();
    picture.block(1, 2, 3)[0] = 77;
    const auto jpeg = Encoder().encode(picture);
    Decoder decoder;
    decoder.set_keep(Keep::Nothing).set_keep(1, Keep::Dc).set_keep(2, Keep::All);
    decoder.throw_on_error(jpeghuff_decoder_set_keep(decoder.get(), 1, JPEGHUFF_KEEP_ALL));
    const Picture read = decoder.decode(jpeg);
    EXPECT(read.dc(1, 2, 3) == 77 && read.dc_values(1).size() == 25 && read.dc_values(1)[17] == 77);
    EXPECT(same(read.blocks(2), picture.blocks(2)) && picture.dc(1, 2, 3) == 77);
    EXPECT_ERROR(ARGUMENT, read.blocks(1));
    EXPECT_ERROR(ARGUMENT, read.dc(0, 0, 0));
    EXPECT_ERROR(ARGUMENT, read.dc_values(2));
    EXPECT_ERROR(ARGUMENT, Encoder().encode(read));
    EXPECT_ERROR(ARGUMENT, decoder.set_keep(4, Keep::All));

    Rows rows(decoder.open(jpeg), 4);
    EXPECT(decoder.read_rows(rows) == 4 && rows.dc(1, 2, 3) == 77);
}

void pushed_images_follow_each_other() {
    const Picture picture = make_picture();
    std::vector<uint8_t> input = Encoder().add_segment(0xFE, std::string("remark")).encode(picture);
    const size_t first_size = input.size();
    Picture second = picture;
    second.set_process(Process::Progressive);
    append(input, Encoder().encode(second));

    Decoder decoder;
    size_t pushed = 0;
    // Repeats a try_ call, with one more byte each time, until it has an answer.
    const auto wait_for = [&](auto attempt) {
        for (;; pushed++) {
            if (const auto result = attempt()) return result;
            if (pushed < input.size()) decoder.push({&input[pushed], 1});
            else decoder.end_push();
        }
    };
    decoder.begin_push();
    EXPECT(!decoder.try_check() && error_of([&] { decoder.frame(); }).status() == JPEGHUFF_NEED_INPUT);
    size_t cursor = 0;
    EXPECT(wait_for([&] { return decoder.try_next_segment(cursor); })->data.size() == 6 && pushed < 20);

    Rows rows(*wait_for([&] { return decoder.try_frame(); }));
    for (size_t y = 0; y < 5; y++)
        EXPECT(wait_for([&] { return decoder.try_read_rows(rows); }) == 1u && same(rows.blocks(1), picture.block_row(1, y)));
    EXPECT(wait_for([&] { return decoder.try_read_rows(rows); }) == 0u && decoder.image_size() == first_size);

    EXPECT(*wait_for([&] { return decoder.try_next_image(); }));
    Picture read;
    wait_for([&] { return decoder.try_read(read); });
    expect_coefficients(read);
    EXPECT(read.process() == Process::Progressive && !decoder.end_push().next_image());
}

}  // namespace

void test_reading() {
    a_temporary_file_lasts_while_it_is_open();
    a_loop_allocates_nothing();
    rows_are_those_of_the_picture();
    planes_may_be_the_callers();
    segments_and_scans_are_ranges();
    departures_and_losses_are_listed();
    regions_are_read_with_a_saved_index();
    options_take_effect();
    lossless_rows_are_samples_or_differences();
    less_is_kept();
    pushed_images_follow_each_other();
}
