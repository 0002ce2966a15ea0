// Part of jpeghuff.hpp: writing and optimising.
#ifndef JPEGHUFF_ENCODER_HPP
#define JPEGHUFF_ENCODER_HPP

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "decoder.hpp"
#include "transform.hpp"

namespace jpeghuff {

/// Owns an encoder. Keep it for the next file, and it keeps its buffers.
///
/// Output that is returned as Bytes is a view of the encoder's own buffer. It lasts until the encoder next returns
/// output, or is destroyed.
class Encoder {
public:
    /// How often each symbol of one component has been counted.
    struct SymbolCounts {
        Counts dc, ac;
    };

    Encoder() : handle_(detail::create<jpeghuff_encoder>(jpeghuff_encoder_new)) {}

    // Options

    /// 0 for one a core.
    Encoder &set_threads(size_t most) { return set_option(JPEGHUFF_ENCODER_THREADS, most); }
    Encoder &set_order(Order order) { return set_option(JPEGHUFF_ENCODER_ORDER, detail::constant(order)); }
    Encoder &set_tables(Tables tables) { return set_option(JPEGHUFF_ENCODER_TABLES, detail::constant(tables)); }
    /// In MCUs; 0 for no markers, and std::nullopt for the default.
    Encoder &set_restart_interval(std::optional<uint32_t> mcus) {
        detail::require(!mcus || *mcus <= UINT16_MAX, "a restart interval is at most 65535 MCUs");
        return set_option(JPEGHUFF_ENCODER_RESTART_INTERVAL, mcus.value_or(JPEGHUFF_RESTART_AUTO));
    }
    /// The interval in rows of MCUs instead; 0 to leave it to set_restart_interval.
    Encoder &set_restart_rows(uint32_t mcu_rows) { return set_option(JPEGHUFF_ENCODER_RESTART_ROWS, mcu_rows); }
    Encoder &set_mode(Mode mode) { return set_option(JPEGHUFF_ENCODER_MODE, detail::constant(mode)); }
    Encoder &set_effort(Effort effort) { return set_option(JPEGHUFF_ENCODER_EFFORT, detail::constant(effort)); }
    Encoder &set_strip(Strip strip) { return set_option(JPEGHUFF_ENCODER_STRIP, detail::constant(strip)); }
    Encoder &set_force(bool on = true) { return set_option(JPEGHUFF_ENCODER_FORCE, on); }
    /// 1 to 7, or 0 for the best.
    Encoder &set_predictor(uint32_t predictor) { return set_option(JPEGHUFF_ENCODER_PREDICTOR, predictor); }
    Encoder &set_point_transform(uint32_t bits) { return set_option(JPEGHUFF_ENCODER_POINT_TRANSFORM, bits); }
    Encoder &set_abbreviated(bool on = true) { return set_option(JPEGHUFF_ENCODER_ABBREVIATED, on); }
    Encoder &set_hold_rows(bool on = true) { return set_option(JPEGHUFF_ENCODER_HOLD_ROWS, on); }
    Encoder &set_like_libjpeg(bool on = true) { return set_option(JPEGHUFF_ENCODER_LIKE_LIBJPEG, on); }
    Encoder &set_search_scans(bool on = true) { return set_option(JPEGHUFF_ENCODER_SEARCH_SCANS, on); }
    Encoder &set_max_kept_bytes(uint64_t most) { return set_option(JPEGHUFF_ENCODER_MAX_KEPT_BYTES, most); }
    /// Any option, by its C constant.
    Encoder &set_option(uint32_t option, uint64_t value) {
        call(jpeghuff_encoder_set_option, option, value);
        if (option == JPEGHUFF_ENCODER_ORDER) order_ = static_cast<Order>(value);
        return *this;
    }

    // Progress, threads and memory

    /// An empty function removes the callback.
    Encoder &set_progress(ProgressCallback callback) {
        detail::Callbacks &callbacks = detail::Callbacks::in(callbacks_);
        callbacks.progress = std::move(callback);
        return call(jpeghuff_encoder_set_progress, callbacks.progress ? callbacks.report : nullptr, &callbacks);
    }
    /// An empty function makes the library start its own threads again.
    Encoder &set_pool(PoolCallback pool) {
        detail::Callbacks &callbacks = detail::Callbacks::in(callbacks_);
        callbacks.pool = std::move(pool);
        return call(jpeghuff_encoder_set_pool, callbacks.pool ? callbacks.submit : nullptr, &callbacks);
    }
    size_t memory_held() const noexcept { return jpeghuff_encoder_memory_held(get()); }
    Encoder &release_memory() { return call(jpeghuff_encoder_release_memory); }

    // What later files carry

    /// The orientation, colour profile and other segments of the file that is open in `source`, whose bytes must still
    /// be there. They replace the segments that were added before.
    Encoder &copy_metadata(Decoder &source) { return call(jpeghuff_encoder_copy_metadata, source.get()); }
    Encoder &add_segment(uint32_t marker, Bytes data) {
        return call(jpeghuff_encoder_add_segment, marker, data.data(), data.size());
    }
    Encoder &add_segment(const Segment &segment) { return add_segment(segment.marker, segment.data); }
    Encoder &clear_segments() { return call(jpeghuff_encoder_clear_segments); }
    Encoder &set_tables(uint32_t component, const Table &dc, const Table &ac) {
        return call(jpeghuff_encoder_set_tables, component, dc.get(), ac.get());
    }
    /// For a lossless file, or to leave the AC table to the option.
    Encoder &set_tables(uint32_t component, const Table &dc) {
        return call(jpeghuff_encoder_set_tables, component, dc.get(), nullptr);
    }
    Encoder &clear_tables() { return call(jpeghuff_encoder_clear_tables); }
    /// No scans bring back the default script.
    Encoder &set_script(View<const ScanHeader> scans) {
        return call(jpeghuff_encoder_set_script, scans.data(), scans.size());
    }

    // Writing a whole file

    /// Writes a file by the process of the picture's frame, and in the picture's order if it has one. A picture holds no
    /// metadata: see copy_metadata.
    std::vector<uint8_t> encode(const Picture &picture) { return encode_view(picture).to_vector(); }
    /// The same without a copy.
    Bytes encode_view(const Picture &picture) & {
        if (picture.is_lossless()) return write_samples(picture.frame(), samples_of(picture));
        const InOrderOf scope(*this, picture);
        return write_planes(picture.frame(), picture.raw_blocks());
    }
    /// The same from memory of your own.
    Bytes write_planes(const Frame &frame, View<const Plane> planes) & {
        return output_of(jpeghuff_encoder_write_planes, &frame, planes.data(), planes.size());
    }
    Bytes write_samples(const Frame &frame, View<const SamplePlane> planes) & {
        return output_of(jpeghuff_encoder_write_samples, &frame, planes.data(), planes.size());
    }
    /// The tables-only stream that goes with abbreviated files.
    Bytes write_tables(const Frame &frame) & { return output_of(jpeghuff_encoder_write_tables, &frame); }

    // Writing a whole file into your own buffer

    /// The largest size that a file of this frame can have.
    size_t bound(const Frame &frame) const {
        size_t size = 0;
        throw_on_error(jpeghuff_encoder_bound(get(), &frame, &size));
        return size;
    }
    /// Returns the part of the buffer that holds the file. Throws BufferTooSmall if it does not fit.
    Bytes encode_into(const Picture &picture, View<uint8_t> buffer) {
        if (picture.is_lossless()) return write_samples_into(picture.frame(), samples_of(picture), buffer);
        const InOrderOf scope(*this, picture);
        return write_planes_into(picture.frame(), picture.raw_blocks(), buffer);
    }
    Bytes write_planes_into(const Frame &frame, View<const Plane> planes, View<uint8_t> buffer) {
        return fill(buffer, jpeghuff_encoder_write_planes_into, &frame, planes.data(), planes.size());
    }
    Bytes write_samples_into(const Frame &frame, View<const SamplePlane> planes, View<uint8_t> buffer) {
        return fill(buffer, jpeghuff_encoder_write_samples_into, &frame, planes.data(), planes.size());
    }

    // Writing a file some rows at a time. It is the output of these calls, joined.

    /// The file keeps the order that the encoder has now. Rows that were read in another order are refused.
    Bytes begin_file(const Frame &frame) & {
        order_of_rows_ = order_;
        return output_of(jpeghuff_encoder_begin_file, &frame);
    }
    Bytes write_rows(const Rows &rows) & { return write_rows(rows, rows.mcu_rows()); }
    /// Only the first `mcu_rows` of them, as at the bottom of a picture.
    Bytes write_rows(const Rows &rows, size_t mcu_rows) & {
        detail::require(rows.order().value_or(order_of_rows_) == order_of_rows_,
                        "the rows are not in the order that the encoder had when the file began");
        return write_rows(rows.raw_blocks(), mcu_rows);
    }
    Bytes write_rows(View<const Plane> planes, size_t mcu_rows) & {
        return output_of(jpeghuff_encoder_write_rows, planes.data(), planes.size(), mcu_rows);
    }
    Bytes end_file() & { return output_of(jpeghuff_encoder_end_file); }

    // Optimising

    /// The same picture and metadata in fewer bytes, or a copy if the file is best left as it is.
    std::vector<uint8_t> optimize(Bytes jpeg) {
        Decoder source;
        // Opening a large file takes a moment too.
        if (callbacks_ && callbacks_->progress) source.set_progress([&](double) { return callbacks_->progress(0); });
        return optimize(source, jpeg);
    }
    /// The same, reading with `source` and under its limits.
    std::vector<uint8_t> optimize(Decoder &source, Bytes jpeg) {
        source.open(jpeg);
        return optimize_view(source).to_vector();
    }
    template <class Container, detail::IfTemporary<Container> = true>
    std::vector<uint8_t> optimize(Decoder &source, Container &&jpeg) {
        return optimize(source, source.adopt(std::move(jpeg)));
    }
    /// The same for the file that is open in `source`, and without a copy.
    Bytes optimize_view(Decoder &source) & { return output_of(jpeghuff_encoder_optimize, source.get()); }
    LeftReason left_reason() const {
        uint32_t reason = 0;
        throw_on_error(jpeghuff_encoder_left_reason(get(), &reason));
        return static_cast<LeftReason>(reason);
    }
    size_t unstripped_size() const {
        size_t size = 0;
        throw_on_error(jpeghuff_encoder_unstripped_size(get(), &size));
        return size;
    }

    // Transforming

    /// Turns, crops or greys a file, and optimises it. Its metadata, thumbnail and gain map follow the picture.
    std::vector<uint8_t> transform(Bytes jpeg, const Transform &how) {
        Decoder source;
        source.open(jpeg);
        return transform_view(source, how).to_vector();
    }
    /// The same for the file that is open in `source`, under its limits, and without a copy.
    Bytes transform_view(Decoder &source, const Transform &how) & {
        const jpeghuff_transform raw = how.get();
        return output_of(jpeghuff_encoder_transform, source.get(), &raw);
    }
    Report report() const {
        Report result{};
        throw_on_error(jpeghuff_encoder_report(get(), &result));
        return result;
    }

    // Writing or counting a scan without its file

    Encoder &begin_scan(const Scan &scan) { return call(jpeghuff_encoder_begin_scan, scan.get()); }
    Bytes write_blocks(View<const Block> blocks) & {
        return output_of(jpeghuff_encoder_write_blocks, detail::coefficients(blocks), blocks.size());
    }
    Bytes end_scan() & { return output_of(jpeghuff_encoder_end_scan); }
    Encoder &count_blocks(View<const Block> blocks) {
        return call(jpeghuff_encoder_count_blocks, detail::coefficients(blocks), blocks.size());
    }
    SymbolCounts counts(uint32_t component) const {
        SymbolCounts result{};
        throw_on_error(jpeghuff_encoder_counts(get(), component, result.dc.data(), result.ac.data()));
        return result;
    }

    // For calls of the C interface

    /// The handle, which stays this object's; null after a move.
    jpeghuff_encoder *get() const noexcept JPEGHUFF_LIFETIMEBOUND { return handle_.get(); }
    /// Throws, with this encoder's message, unless `status` is JPEGHUFF_OK. A callback's exception comes first.
    void throw_on_error(jpeghuff_status status) const {
        detail::Callbacks::rethrow(callbacks_);
        if (status == JPEGHUFF_OK) return;
        detail::throw_on_error(status, jpeghuff_encoder_error(get()), jpeghuff_encoder_error_offset(get()));
    }

private:
    /// Gives the handle a picture's order for as long as it lives.
    class InOrderOf {
    public:
        InOrderOf(const Encoder &encoder, const Picture &picture) noexcept
            : encoder_(encoder), order_(picture.order().value_or(encoder.order_)) {
            set(order_);
        }
        InOrderOf(const InOrderOf &) = delete;
        ~InOrderOf() { set(encoder_.order_); }

    private:
        void set(Order order) const noexcept {
            if (order_ == encoder_.order_) return;
            jpeghuff_encoder_set_option(encoder_.get(), JPEGHUFF_ENCODER_ORDER, detail::constant(order));
        }

        const Encoder &encoder_;
        Order order_;
    };

    static Planes::RawPlanes<SamplePlane> samples_of(const Picture &picture) {
        detail::require(!picture.holds_differences(), "the picture holds lossless differences, not samples; add the "
                                                      "predictions, and call set_holds_differences");
        return picture.raw_samples();
    }

    template <class Function, class... Arguments>
    Encoder &call(Function function, Arguments... arguments) {
        throw_on_error(function(get(), arguments...));
        return *this;
    }

    /// Calls a C function whose last two arguments receive its output.
    template <class Function, class... Inputs>
    Bytes output_of(Function function, Inputs... inputs) {
        const uint8_t *bytes = nullptr;
        size_t size = 0;
        call(function, inputs..., &bytes, &size);
        return {bytes, size};
    }

    /// Calls a C function whose last three arguments are a buffer, its capacity, and the size of the output.
    template <class Function, class... Inputs>
    Bytes fill(View<uint8_t> buffer, Function function, Inputs... inputs) {
        size_t size = 0;
        const jpeghuff_status status = function(get(), inputs..., buffer.data(), buffer.size(), &size);
        throw_on_error(status == JPEGHUFF_ERROR_BUFFER_TOO_SMALL ? JPEGHUFF_OK : status);
        if (status != JPEGHUFF_OK) throw BufferTooSmall(jpeghuff_encoder_error(get()), size);
        return {buffer.data(), size};
    }

    detail::Owner<jpeghuff_encoder> handle_;
    Order order_ = Order::Natural, order_of_rows_ = Order::Natural;
    std::unique_ptr<detail::Callbacks> callbacks_;
};

}  // namespace jpeghuff

#endif
