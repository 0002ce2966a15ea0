// The encoder's options and its ways to write, and tables and scans in both directions.
#include "support.hpp"

namespace {

std::vector<uint8_t> write_by_rows(Encoder &encoder, const Picture &picture) {
    std::vector<uint8_t> jpeg = encoder.begin_file(picture.frame()).to_vector();
    Rows rows(picture.frame());
    for (size_t y = 0; y < mcu_rows(picture.frame()); y++) {
        for (size_t c = 0; c < picture.component_count(); c++)
            std::copy_n(picture.block_row(c, y).begin(), rows.plane_width(c), rows.blocks(c).begin());
        append(jpeg, encoder.write_rows(rows));
    }
    append(jpeg, encoder.end_file());
    return jpeg;
}

void rows_give_the_whole_file() {
    Encoder encoder;
    const auto by_rows = write_by_rows(encoder, make_picture());
    EXPECT(by_rows == encoder.set_tables(Tables::Standard).encode(make_picture()));
}

void a_scan_is_counted_written_and_read() {
    const std::vector<Block> blocks{{40, -25, 0, 6}, {41}, {-3, 1}};
    Encoder encoder;
    const Encoder::SymbolCounts counts = encoder.begin_scan(Scan().add_component()).count_blocks(blocks).counts(0);
    EXPECT(counts.dc[6] == 2 && counts.dc[1] == 1 && counts.ac[0] == 3);

    const Table dc = Table::from_counts(counts.dc, Build::Optimal), ac = Table::from_counts(counts.ac, Build::AnnexK);
    const Scan scan = Scan().set_restart_interval(0).add_component(dc, ac);
    std::vector<uint8_t> coded = encoder.begin_scan(scan).write_blocks(blocks).to_vector();
    append(coded, encoder.end_scan());

    Decoder decoder;
    std::vector<Block> read(3);
    Decoder::Progress progress = decoder.begin_scan(scan).read_blocks(coded, read);
    EXPECT(progress.bytes == coded.size() && progress.blocks == 3 && read == blocks);

    std::vector<Block> last(1);
    const size_t skipped = decoder.begin_scan(scan).skip_blocks(coded, 2).bytes;
    const jpeghuff_scan_position position = decoder.tell_scan();
    Decoder().begin_scan(scan).seek_scan(position).read_blocks({coded.data() + skipped, coded.size() - skipped}, last);
    EXPECT(position.mcu == 2 && last[0] == blocks[2]);

    coded.back() = 0xFF;
    coded.push_back(0xD9);
    EXPECT_ERROR(TRUNCATED, decoder.begin_scan(scan).read_blocks(coded, read, progress));
    EXPECT(progress.blocks > 0 && progress.blocks < 3);
    EXPECT_ERROR(ARGUMENT, Scan().add_component().add_component().add_component().add_component().add_component());
}

void tables_answer() {
    const Table table = Table::standard(StandardTable::LumaDc);
    EXPECT(table.code(6)->bits == 0b1110 && table.code(6)->length == 4 && !table.code(12));
    EXPECT(table.symbol(0xE123).value == 6 && table.symbol(0xE123).length == 4);
    EXPECT_ERROR(CORRUPT, table.symbol(0xFFFF));
    EXPECT(table.lists().bits[2] == 5 && table.lists().huffval.size() == 12);
}

void tables_travel_apart_from_the_file() {
    Picture picture(make_frame(8, 8, {{}}, Color::Gray));
    picture.block(0, 0, 0)[0] = 100;
    picture.quant(0)[0] = 3;
    const Table dc = Table::standard(StandardTable::ChromaDc), ac = Table::standard(StandardTable::ChromaAc);
    Encoder encoder;
    const auto tables = encoder.set_abbreviated().set_tables(0, dc, ac).write_tables(picture.frame()).to_vector();
    const auto jpeg = encoder.encode(picture);

    Decoder decoder;
    Picture read = decoder.load_tables(tables).decode(jpeg);
    EXPECT(read.color() == Color::Gray && read.block(0, 0, 0)[0] == 100 && read.quant(0)[0] == 3);
    decoder.set_table(TableClass::Dc, 0, Table::standard(StandardTable::LumaDc)).open(jpeg);
    EXPECT(decoder.table(TableClass::Dc, 0)->lists().bits[2] == 5);
    EXPECT(error_of([&] { decoder.clear_tables().decode(jpeg); }).status() != JPEGHUFF_OK);

    decoder.open(encoder.set_abbreviated(false).clear_tables().set_tables(0, dc).encode_view(picture));
    EXPECT(decoder.table(TableClass::Dc, 0)->lists().bits == dc.lists().bits);
    EXPECT(decoder.table(TableClass::Ac, 0)->lists().huffval.size() == 1);
}

void options_shape_the_scans() {
    Picture picture(make_frame(8, 8, {{}}, Color::Gray, Process::Progressive));
    const std::vector<ScanHeader> script{{1, {0}, 0, 0, 0, 0, {}}, {1, {0}, 1, 63, 0, 0, {}}};
    Encoder encoder;
    Decoder decoder;
    decoder.open(encoder.set_script(script).set_restart_interval(9).encode_view(picture));
    EXPECT(decoder.scans().size() == 2 && decoder.scans()[1].restart_interval == 9);
    decoder.open(encoder.set_script({}).set_restart_interval(std::nullopt).encode_view(picture));
    EXPECT(decoder.scans().size() > 2 && decoder.scans()[1].restart_interval == 0);
    EXPECT_ERROR(ARGUMENT, encoder.set_restart_interval(65536));

    picture.reset(make_frame(8, 8, {{}}, Color::Gray, Process::Lossless));
    decoder.open(encoder.set_predictor(6).set_point_transform(2).encode_view(picture));
    EXPECT(decoder.scans()[0].header.ss == 6 && decoder.scans()[0].header.al == 2);
}

void options_steer_the_optimiser() {
    const auto jpeg = Encoder().add_segment(0xFE, std::string("remark")).encode(make_picture());
    Encoder encoder;
    encoder.set_mode(Mode::Progressive).set_effort(Effort::Fast).set_strip(Strip::All).set_force();
    Decoder decoder;
    decoder.open(jpeg);
    EXPECT(decoder.decode(encoder.optimize_view(decoder)).process() == Process::Progressive);
    EXPECT(encoder.left_reason() == LeftReason::None && decoder.segments().begin() == decoder.segments().end());
    EXPECT(std::string(message(LeftReason::ContentCredentials)).find("Credentials") != std::string::npos);
}

void held_rows_give_a_progressive_file() {
    Picture picture = make_picture();
    picture.set_process(Process::Progressive);
    Encoder encoder;
    EXPECT_ERROR(ARGUMENT, encoder.begin_file(picture.frame()));
    const auto jpeg = write_by_rows(encoder.set_hold_rows().set_like_libjpeg().set_restart_rows(1), picture);
    EXPECT(jpeg == encoder.encode(picture) && jpeg != encoder.set_like_libjpeg(false).encode(picture));
    Decoder decoder;
    expect_coefficients(decoder.decode(jpeg));
    EXPECT(decoder.scans()[0].restart_interval == 5);

    const auto by_script = Encoder().encode(picture);
    EXPECT(Encoder().set_max_kept_bytes(0).encode(picture) == by_script);
    EXPECT(Encoder().set_search_scans().encode(picture).size() < by_script.size());
}

void a_file_goes_into_the_callers_buffer() {
    Encoder encoder;
    for (const Picture &picture : {make_picture(), Picture(test_frame(JPEGHUFF_PROCESS_LOSSLESS, 12))}) {
        const auto jpeg = encoder.encode(picture);
        std::vector<uint8_t> buffer(encoder.bound(picture.frame()));
        const Bytes written = encoder.encode_into(picture, buffer);
        EXPECT(written.data() == buffer.data() && same(written, jpeg));
        size_t needed = 0;
        try {
            encoder.encode_into(picture, {buffer.data(), jpeg.size() - 1});
        } catch (const BufferTooSmall &error) {
            needed = error.needed();
        }
        EXPECT(needed == jpeg.size());
    }
}

void metadata_is_carried_over_or_stripped() {
    auto jpeg = Encoder().add_segment(0xE5, std::string("five")).encode(make_picture());
    append(jpeg, std::string("trailer"));
    Decoder decoder;
    Encoder encoder;
    EXPECT_ERROR(ARGUMENT, encoder.copy_metadata(decoder));
    const Picture picture = decoder.decode(jpeg);
    decoder.open(encoder.copy_metadata(decoder).encode_view(picture));
    const auto is_five = [](const Segment &segment) { return same(segment.data, Bytes("five", 4)); };
    EXPECT(std::count_if(decoder.segments().begin(), decoder.segments().end(), is_five) == 1);

    encoder.set_strip(Strip::Safe).optimize(jpeg);
    EXPECT(encoder.unstripped_size() == 7);
}

void a_picture_is_written_in_its_own_order() {
    Picture original(make_frame(8, 8, {{}}, Color::Gray));
    original.block(0, 0, 0)[8] = 5;
    original.quant(0)[8] = 7;
    const auto jpeg = Encoder().encode(original);
    std::vector<uint8_t> buffer(jpeg.size());
    for (Order read : {Order::Natural, Order::Zigzag}) {
        const Picture picture = Decoder().set_order(read).decode(jpeg);
        EXPECT(picture.order() == read && picture.block(0, 0, 0)[read == Order::Zigzag ? 2 : 8] == 5);
        for (Order option : {Order::Natural, Order::Zigzag}) {
            Encoder encoder;
            EXPECT(encoder.set_order(option).encode(picture) == jpeg && same(encoder.encode_into(picture, buffer), jpeg));
            EXPECT_ERROR(BUFFER_TOO_SMALL, encoder.encode_into(picture, {}));
            // The option is back in force for a picture that has no order.
            EXPECT((encoder.encode(original) == jpeg) == (option == Order::Natural));
        }
    }
}

void rows_must_have_the_order_of_their_file() {
    const auto jpeg = Encoder().encode(make_picture());
    Decoder decoder;
    Rows rows(decoder.set_order(Order::Zigzag).open(jpeg));
    decoder.read_rows(rows);
    Encoder encoder;
    encoder.begin_file(rows.frame());
    EXPECT_ERROR(ARGUMENT, encoder.set_order(Order::Zigzag).write_rows(rows));
    encoder.begin_file(rows.frame());
    encoder.set_order(Order::Natural).write_rows(rows);
}

void differences_are_not_written_as_samples() {
    const auto jpeg = Encoder().encode(Picture(test_frame(JPEGHUFF_PROCESS_LOSSLESS, 16)));
    Picture picture = Decoder().set_differences().decode(jpeg);
    Encoder encoder;
    EXPECT(picture.holds_differences() && picture.sample(0, 0, 0) == 32768);
    EXPECT_ERROR(ARGUMENT, encoder.encode(picture));
    EXPECT_ERROR(ARGUMENT, encoder.encode_into(picture, {}));
    picture.set_holds_differences(false);
    EXPECT(Decoder().decode(encoder.encode(picture)).sample(0, 0, 0) == 32768);
}

}  // namespace

void test_writing() {
    rows_give_the_whole_file();
    a_scan_is_counted_written_and_read();
    tables_answer();
    tables_travel_apart_from_the_file();
    options_shape_the_scans();
    options_steer_the_optimiser();
    held_rows_give_a_progressive_file();
    a_file_goes_into_the_callers_buffer();
    metadata_is_carried_over_or_stripped();
    a_picture_is_written_in_its_own_order();
    rows_must_have_the_order_of_their_file();
    differences_are_not_written_as_samples();
}
