// Part of jpeghuff.hpp: reading.
#ifndef JPEGHUFF_DECODER_HPP
#define JPEGHUFF_DECODER_HPP

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "callbacks.hpp"
#include "findings.hpp"
#include "index.hpp"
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
    /// For a container that knows the size better than the file does. A 0 keeps what the file says.
    Decoder &set_true_size(std::uint32_t width, std::uint32_t height) {
        return set_option(JPEGHUFF_DECODER_TRUE_WIDTH, width).set_option(JPEGHUFF_DECODER_TRUE_HEIGHT, height);
    }
    /// How much of a component later reads give. The less, the faster they are.
    Decoder &set_keep(uint32_t component, Keep keep) {
        call(jpeghuff_decoder_set_keep, component, detail::constant(keep));
        keeps_.at(component) = keep;
        return *this;
    }
    /// The same for all components.
    Decoder &set_keep(Keep keep) {
        for (uint32_t component = 0; component < keeps_.size(); component++) set_keep(component, keep);
        return *this;
    }
    /// Any option, by its C constant.
    Decoder &set_option(uint32_t option, uint64_t value) {
        call(jpeghuff_decoder_set_option, option, value);
        if (option == JPEGHUFF_DECODER_ORDER) order_ = static_cast<Order>(value);
        if (option == JPEGHUFF_DECODER_DIFFERENCES) gives_differences_ = value != 0;
        return *this;
    }

    // Progress, threads and memory

    /// An empty function removes the callback.
    Decoder &set_progress(ProgressCallback callback) {
        detail::Callbacks &callbacks = detail::Callbacks::in(callbacks_);
        callbacks.progress = std::move(callback);
        return call(jpeghuff_decoder_set_progress, callbacks.progress ? callbacks.report : nullptr, &callbacks);
    }
    /// An empty function makes the library start its own threads again.
    Decoder &set_pool(PoolCallback pool) {
        detail::Callbacks &callbacks = detail::Callbacks::in(callbacks_);
        callbacks.pool = std::move(pool);
        return call(jpeghuff_decoder_set_pool, callbacks.pool ? callbacks.submit : nullptr, &callbacks);
    }
    /// With the bytes of a temporary that it has taken over.
    size_t memory_held() const noexcept { return jpeghuff_decoder_memory_held(get()) + adopted_size_; }
    Decoder &release_memory() {
        adopted_.reset();
        adopted_size_ = 0;
        return call(jpeghuff_decoder_release_memory);
    }

    // Tables for files that lack them

    Decoder &set_table(TableClass table_class, uint32_t slot, const Table &table) {
        return call(jpeghuff_decoder_set_table, detail::constant(table_class), slot, table.get());
    }
    Decoder &load_tables(Bytes stream) { return call(jpeghuff_decoder_load_tables, stream.data(), stream.size()); }
    Decoder &clear_tables() { return call(jpeghuff_decoder_clear_tables); }

    // Opening a file

    /// The bytes are not copied. They must be there for as long as you read the file or its segments.
    Frame open(Bytes jpeg) {
        Frame result;
        call(jpeghuff_decoder_open, jpeg.data(), jpeg.size(), &result);
        return result;
    }
    /// A temporary vector or string would be gone before it is read, so the decoder takes it over.
    template <class Container, detail::IfTemporary<Container> = true>
    Frame open(Container &&jpeg) {
        return open(adopt(std::move(jpeg)));
    }
    /// The same for a file that has an index, which the decoder shares. It does not walk the scans.
    Frame open_indexed(Bytes jpeg, const Index &index) {
        Frame result;
        call(jpeghuff_decoder_open_indexed, jpeg.data(), jpeg.size(), index.get(), &result);
        return result;
    }
    template <class Container, detail::IfTemporary<Container> = true>
    Frame open_indexed(Container &&jpeg, const Index &index) {
        return open_indexed(adopt(std::move(jpeg)), index);
    }

    /// Opens a file of any process and reads all of it. It stays the open file.
    Picture decode(Bytes jpeg) {
        Picture picture;
        decode(jpeg, picture);
        return picture;
    }
    /// The same into a picture that you have, whose memory is used again.
    void decode(Bytes jpeg, Picture &picture) {
        open(jpeg);
        read(picture);
    }
    template <class Container, detail::IfTemporary<Container> = true>
    Picture decode(Container &&jpeg) {
        return decode(adopt(std::move(jpeg)));
    }
    template <class Container, detail::IfTemporary<Container> = true>
    void decode(Container &&jpeg, Picture &picture) {
        decode(adopt(std::move(jpeg)), picture);
    }

    // Opening a file whose bytes are pushed as they arrive
    //
    // Where a call must wait for more of them, its try_ form gives nothing or false: push more, and call again. The
    // plain form throws an Error with the status JPEGHUFF_NEED_INPUT.

    Decoder &begin_push() { return call(jpeghuff_decoder_begin_push); }
    /// The bytes are copied.
    Decoder &push(Bytes bytes) { return call(jpeghuff_decoder_push, bytes.data(), bytes.size()); }
    Decoder &end_push() { return call(jpeghuff_decoder_end_push); }
    /// Goes on to the input's next image, and says whether there is one.
    bool next_image() { return now(try_next_image()); }
    std::optional<bool> try_next_image() {
        const std::optional<uint32_t> found = answer<uint32_t>(jpeghuff_decoder_next_image);
        return found ? std::optional(*found != 0) : std::nullopt;
    }

    // Reading the open file

    /// Fits the picture to the file, and reads into it.
    void read(Picture &picture) { now(try_read(picture)); }
    [[nodiscard]] bool try_read(Picture &picture) {
        const std::optional<Frame> known = try_frame();
        if (!known) return false;
        picture.reshape(*known, std::nullopt, keeps_);
        label(picture);
        if (picture.is_lossless()) return try_read_samples(picture.raw_samples());
        return try_read_planes(picture.raw_blocks(restate_keeps()));
    }
    /// Reads the next rows of MCUs into rows that were made for the file's frame. Returns how many there were: fewer
    /// than fit at the bottom or when no more have been pushed, and 0 after the last.
    size_t read_rows(Rows &rows) { return now(try_read_rows(rows)); }
    std::optional<size_t> try_read_rows(Rows &rows) {
        if (!rows.is_lossless() && rows.keeps_ != keeps_) rows.reshape(rows.frame(), rows.mcu_rows(), keeps_);
        label(rows);
        if (rows.is_lossless()) return try_read_sample_rows(rows.raw_samples(), rows.mcu_rows());
        return try_read_rows(rows.raw_blocks(restate_keeps()), rows.mcu_rows());
    }
    /// Fits the picture to the region, and reads into it.
    void read_region(const Region &region, Picture &picture) {
        const Frame whole = frame();
        if (whole.process == JPEGHUFF_PROCESS_LOSSLESS) return read_region(region, View<const Plane>());
        picture.reshape(frame_of_region(whole, region), std::nullopt, keeps_);
        label(picture);
        read_region(region, picture.raw_blocks(restate_keeps()));
    }
    Index build_index() { return Index(now(answer<jpeghuff_index *>(jpeghuff_decoder_build_index))); }
    /// Reads the file, and keeps nothing of the picture.
    void check() { now(try_check()); }
    [[nodiscard]] bool try_check() { return is_done(jpeghuff_decoder_check(get())); }

    // The same reads into memory of your own

    void read_planes(View<const Plane> planes) { now(try_read_planes(planes)); }
    [[nodiscard]] bool try_read_planes(View<const Plane> planes) {
        return is_done(jpeghuff_decoder_read_planes(get(), planes.data(), planes.size()));
    }
    void read_region(const Region &region, View<const Plane> planes) {
        call(jpeghuff_decoder_read_region, &region, planes.data(), planes.size());
    }
    void read_samples(View<const SamplePlane> planes) { now(try_read_samples(planes)); }
    [[nodiscard]] bool try_read_samples(View<const SamplePlane> planes) {
        return is_done(jpeghuff_decoder_read_samples(get(), planes.data(), planes.size()));
    }
    size_t read_rows(View<const Plane> planes, size_t mcu_rows) { return now(try_read_rows(planes, mcu_rows)); }
    std::optional<size_t> try_read_rows(View<const Plane> planes, size_t mcu_rows) {
        return answer<size_t>(jpeghuff_decoder_read_rows, planes.data(), planes.size(), mcu_rows);
    }
    size_t read_sample_rows(View<const SamplePlane> planes, size_t mcu_rows) {
        return now(try_read_sample_rows(planes, mcu_rows));
    }
    std::optional<size_t> try_read_sample_rows(View<const SamplePlane> planes, size_t mcu_rows) {
        return answer<size_t>(jpeghuff_decoder_read_sample_rows, planes.data(), planes.size(), mcu_rows);
    }

    // About the open file

    Frame frame() const { return now(try_frame()); }
    std::optional<Frame> try_frame() const { return answer<Frame>(jpeghuff_decoder_frame); }
    Segments segments() & { return Segments(get()); }
    /// The segments one by one, as they are pushed. Start with a cursor of 0; the marker is 0 after the last.
    std::optional<Segment> try_next_segment(size_t &cursor) {
        const std::optional<jpeghuff_segment> found = answer<jpeghuff_segment>(jpeghuff_decoder_next_segment, &cursor);
        return found ? std::optional(detail::segment_of(*found)) : std::nullopt;
    }
    std::vector<ScanInfo> scans() const { return list<ScanInfo>(jpeghuff_decoder_scans); }
    std::vector<Loss> losses() const { return list<Loss>(jpeghuff_decoder_losses); }
    std::vector<Departure> departures() const {
        std::vector<Departure> result;
        for (const jpeghuff_departure &found : list<jpeghuff_departure>(jpeghuff_decoder_departures))
            result.push_back({static_cast<DepartureKind>(found.kind), found.count, found.offset});
        return result;
    }
    size_t image_size() const { return now(try_image_size()); }
    std::optional<size_t> try_image_size() const { return answer<size_t>(jpeghuff_decoder_image_size); }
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
    Progress skip_blocks(Bytes bytes, size_t count) {
        Progress progress;
        call(jpeghuff_decoder_skip_blocks, bytes.data(), bytes.size(), count, &progress.bytes, &progress.blocks);
        return progress;
    }
    /// Between two MCUs.
    jpeghuff_scan_position tell_scan() {
        jpeghuff_scan_position position{};
        call(jpeghuff_decoder_tell_scan, &position);
        return position;
    }
    Decoder &seek_scan(const jpeghuff_scan_position &position) { return call(jpeghuff_decoder_seek_scan, &position); }

    // For calls of the C interface

    /// The handle, which stays this object's; null after a move.
    jpeghuff_decoder *get() const noexcept JPEGHUFF_LIFETIMEBOUND { return handle_.get(); }
    /// Throws, with this decoder's message, unless `status` is JPEGHUFF_OK. A callback's exception comes first.
    void throw_on_error(jpeghuff_status status) const {
        detail::Callbacks::rethrow(callbacks_);
        if (status == JPEGHUFF_OK) return;
        detail::throw_on_error(status, jpeghuff_decoder_error(get()), jpeghuff_decoder_error_offset(get()));
    }

private:
    friend class Encoder;

    /// Notes in the planes what a read puts there.
    void label(Planes &planes) const noexcept {
        planes.set_order(order_);
        planes.set_holds_differences(gives_differences_);
    }

    /// Keeps the bytes until it is next called.
    template <class Container>
    Bytes adopt(Container jpeg) {
        const auto held = std::make_shared<const Container>(std::move(jpeg));
        adopted_ = held;
        adopted_size_ = held->size();
        return *held;
    }

    template <class Function, class... Arguments>
    Decoder &call(Function function, Arguments... arguments) {
        throw_on_error(function(get(), arguments...));
        return *this;
    }

    /// False for a call that must wait for input. A failure throws.
    bool is_done(jpeghuff_status status) const {
        throw_on_error(status == JPEGHUFF_NEED_INPUT ? JPEGHUFF_OK : status);
        return status == JPEGHUFF_OK;
    }
    /// Calls a C function whose last argument receives its answer, unless it must wait for input.
    template <class Answer, class Function, class... Arguments>
    std::optional<Answer> answer(Function function, Arguments... arguments) const {
        Answer result{};
        if (!is_done(function(get(), arguments..., &result))) return std::nullopt;
        return result;
    }
    /// Turns the outcome of a try_ call into that of its plain form.
    static void now(bool done) { detail::throw_on_error(done ? JPEGHUFF_OK : JPEGHUFF_NEED_INPUT); }
    template <class Answer>
    static Answer now(const std::optional<Answer> &result) {
        now(result.has_value());
        return *result;
    }

    /// Gives `keeps_` to the handle again. The planes were sized by it, and a C call on get() may have set others.
    const Planes::Keeps &restate_keeps() {
        for (uint32_t component = 0; component < keeps_.size(); component++) set_keep(component, keeps_[component]);
        return keeps_;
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
    Planes::Keeps keeps_{};
    Order order_ = Order::Natural;
    bool gives_differences_ = false;
    std::unique_ptr<detail::Callbacks> callbacks_;
    std::shared_ptr<const void> adopted_;
    size_t adopted_size_ = 0;
};

}  // namespace jpeghuff

#endif
