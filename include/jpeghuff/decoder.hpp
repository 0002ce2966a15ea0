// Part of jpeghuff.hpp: reading.
#ifndef JPEGHUFF_DECODER_HPP
#define JPEGHUFF_DECODER_HPP

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "findings.hpp"
#include "picture.hpp"
#include "table.hpp"

namespace jpeghuff {

/// Owns a decoder. Keep it for the next file, and it keeps its buffers.
class Decoder {
public:
    /// How far read_blocks got.
    struct Progress {
        size_t bytes = 0, blocks = 0;
    };

    Decoder() : handle_(detail::create<jpeghuff_decoder>(jpeghuff_decoder_new)) {}

    // Options

    /// 0 for one a core.
    Decoder &set_threads(size_t most) { return set_option(JPEGHUFF_DECODER_THREADS, most); }
    Decoder &set_order(Order order) { return set_option(JPEGHUFF_DECODER_ORDER, detail::constant(order)); }
    Decoder &set_max_pixels(uint64_t most) { return set_option(JPEGHUFF_DECODER_MAX_PIXELS, most); }
    Decoder &set_max_scans(uint64_t most) { return set_option(JPEGHUFF_DECODER_MAX_SCANS, most); }
    Decoder &set_max_memory(uint64_t bytes) { return set_option(JPEGHUFF_DECODER_MAX_MEMORY, bytes); }
    Decoder &set_strict(bool on = true) { return set_option(JPEGHUFF_DECODER_STRICT, on); }
    Decoder &set_salvage(bool on = true) { return set_option(JPEGHUFF_DECODER_SALVAGE, on); }
    Decoder &set_old_dng(bool on = true) { return set_option(JPEGHUFF_DECODER_OLD_DNG, on); }
    Decoder &set_differences(bool on = true) { return set_option(JPEGHUFF_DECODER_DIFFERENCES, on); }
    /// Any option, by its C constant.
    Decoder &set_option(uint32_t option, uint64_t value) { return call(jpeghuff_decoder_set_option, option, value); }

    // Tables for files that lack them

    Decoder &set_table(TableClass table_class, uint32_t slot, const Table &table) {
        return call(jpeghuff_decoder_set_table, detail::constant(table_class), slot, table.get());
    }
    Decoder &load_tables(Bytes stream) { return call(jpeghuff_decoder_load_tables, stream.data(), stream.size()); }
    Decoder &clear_tables() { return call(jpeghuff_decoder_clear_tables); }

    // Reading a file

    /// Opens a file of any process and reads all of it. It stays the open file.
    Picture decode(Bytes jpeg) {
        Picture picture;
        decode(jpeg, picture);
        return picture;
    }
    /// The same into a picture that you have, whose memory is used again.
    void decode(Bytes jpeg, Picture &picture) {
        picture.reset(open(jpeg));
        read(picture);
    }

    /// The bytes are not copied. They must be there for as long as you read the file or its segments.
    Frame open(Bytes jpeg) {
        Frame frame;
        call(jpeghuff_decoder_open, jpeg.data(), jpeg.size(), &frame);
        return frame;
    }
    /// A temporary would be gone before it is read.
    template <class Container, class = typename Container::allocator_type>
    Frame open(const Container &&) = delete;

    /// Reads the open file into a picture that was made for its frame.
    void read(Picture &picture) {
        if (picture.is_lossless()) read_samples(picture.raw_samples());
        else read_planes(picture.raw_blocks());
    }
    /// Reads the next rows of MCUs. Returns how many there were: fewer than fit at the bottom, and 0 after it.
    size_t read_rows(Rows &rows) {
        if (rows.is_lossless()) return read_sample_rows(rows.raw_samples(), rows.mcu_rows());
        return read_rows(rows.raw_blocks(), rows.mcu_rows());
    }
    /// Reads the open file, and keeps nothing of the picture.
    void check() { call(jpeghuff_decoder_check); }

    /// The same reads into memory of your own.
    void read_planes(View<const Plane> planes) { call(jpeghuff_decoder_read_planes, planes.data(), planes.size()); }
    void read_samples(View<const SamplePlane> planes) {
        call(jpeghuff_decoder_read_samples, planes.data(), planes.size());
    }
    size_t read_rows(View<const Plane> planes, size_t mcu_rows) {
        size_t count = 0;
        call(jpeghuff_decoder_read_rows, planes.data(), planes.size(), mcu_rows, &count);
        return count;
    }
    size_t read_sample_rows(View<const SamplePlane> planes, size_t mcu_rows) {
        size_t count = 0;
        call(jpeghuff_decoder_read_sample_rows, planes.data(), planes.size(), mcu_rows, &count);
        return count;
    }

    // About the open file

    Segments segments() & { return Segments(get()); }
    std::vector<ScanInfo> scans() const { return list<ScanInfo>(jpeghuff_decoder_scans); }
    std::vector<Loss> losses() const { return list<Loss>(jpeghuff_decoder_losses); }
    std::vector<Departure> departures() const {
        std::vector<Departure> result;
        for (const jpeghuff_departure &found : list<jpeghuff_departure>(jpeghuff_decoder_departures))
            result.push_back({static_cast<DepartureKind>(found.kind), found.count, found.offset});
        return result;
    }
    size_t image_size() const {
        size_t size = 0;
        throw_on_error(jpeghuff_decoder_image_size(get(), &size));
        return size;
    }
    /// Nothing for an empty slot.
    std::optional<Table> table(TableClass table_class, uint32_t slot) const {
        jpeghuff_table *copy = nullptr;
        throw_on_error(jpeghuff_decoder_table(get(), detail::constant(table_class), slot, &copy));
        if (!copy) return std::nullopt;
        return Table(copy);
    }

    // Reading a scan without its file

    Decoder &begin_scan(const Scan &scan) { return call(jpeghuff_decoder_begin_scan, scan.get()); }
    /// Pass the bytes that were not taken to the next call.
    Progress read_blocks(Bytes bytes, View<Block> blocks) {
        Progress progress;
        read_blocks(bytes, blocks, progress);
        return progress;
    }
    /// The same, but `progress` is also set when damage makes the call throw.
    void read_blocks(Bytes bytes, View<Block> blocks, Progress &progress) {
        call(jpeghuff_decoder_read_blocks, bytes.data(), bytes.size(), detail::coefficients(blocks), blocks.size(),
             &progress.bytes, &progress.blocks);
    }

    // For calls of the C interface

    /// The handle, which stays this object's; null after a move.
    jpeghuff_decoder *get() const noexcept { return handle_.get(); }
    /// Throws, with this decoder's message, unless `status` is JPEGHUFF_OK.
    void throw_on_error(jpeghuff_status status) const {
        if (status == JPEGHUFF_OK) return;
        detail::throw_on_error(status, jpeghuff_decoder_error(get()), jpeghuff_decoder_error_offset(get()));
    }

private:
    template <class Function, class... Arguments>
    Decoder &call(Function function, Arguments... arguments) {
        throw_on_error(function(get(), arguments...));
        return *this;
    }

    /// Calls a C function that lists things twice: to count them, and to fetch them.
    template <class Item, class Function>
    std::vector<Item> list(Function function) const {
        size_t count = 0;
        throw_on_error(function(get(), nullptr, 0, &count));
        std::vector<Item> items(count);
        throw_on_error(function(get(), items.data(), items.size(), &count));
        return items;
    }

    detail::Owner<jpeghuff_decoder> handle_;
};

}  // namespace jpeghuff

#endif
