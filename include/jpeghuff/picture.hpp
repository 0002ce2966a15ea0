// Part of jpeghuff.hpp: planes that own their memory, for a whole picture or for some rows of it.
#ifndef JPEGHUFF_PICTURE_HPP
#define JPEGHUFF_PICTURE_HPP

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <optional>
#include <utility>
#include <vector>

#include "frame.hpp"
#include "views.hpp"

namespace jpeghuff {

/// Planes in memory of your own, as jpeghuff.h describes them.
using Plane = jpeghuff_plane;
using SamplePlane = jpeghuff_sample_plane;

/// What Picture and Rows share: a frame, and for each component a plane of blocks, or of samples if the frame is
/// lossless. A decoder that keeps less leaves DC values or nothing in place of blocks. An index outside the planes, or
/// a call for another kind of plane, throws ARGUMENT.
class Planes {
public:
    const Frame &frame() const noexcept JPEGHUFF_LIFETIMEBOUND { return frame_; }
    Process process() const noexcept { return static_cast<Process>(frame_.process); }
    Color color() const noexcept { return static_cast<Color>(frame_.color); }
    bool is_lossless() const noexcept { return process() == Process::Lossless; }
    size_t component_count() const noexcept { return planes_.empty() ? 0 : frame_.component_count; }

    /// The order of the values in the blocks and quantisation tables. A decoder sets it, and an encoder obeys it. Planes
    /// that you fill yourself have none, and are taken to be in the encoder's order.
    std::optional<Order> order() const noexcept { return order_; }
    /// Says in which order the values are. It moves none of them.
    void set_order(std::optional<Order> order) noexcept { order_ = order; }
    /// Whether the planes hold a lossless file's differences in place of samples. An encoder refuses those.
    bool holds_differences() const noexcept { return holds_differences_; }
    /// Pass false once you have added the predictions.
    void set_holds_differences(bool holds) noexcept { holds_differences_ = holds && is_lossless(); }

    /// In blocks or in samples. A plane's rows follow each other without a gap.
    size_t plane_width(size_t component) const { return plane(component).size.width; }
    size_t plane_height(size_t component) const { return plane(component).size.height; }

    /// All blocks of a component, those of one row, and the 64 coefficients of one.
    View<const Block> blocks(size_t component) const JPEGHUFF_LIFETIMEBOUND {
        detail::require(!is_lossless(), "a lossless picture has samples, not blocks");
        const Storage &storage = plane(component);
        detail::require(keeps_[component] == Keep::All, "the decoder did not keep this component's blocks");
        return storage.blocks;
    }
    View<const Block> block_row(size_t component, size_t y) const JPEGHUFF_LIFETIMEBOUND {
        return row(blocks(component), component, y);
    }
    const int16_t *block(size_t component, size_t x, size_t y) const JPEGHUFF_LIFETIMEBOUND {
        return at(block_row(component, y), x).data();
    }

    /// All values of a component that was read with Keep::Dc, one a block.
    View<const int16_t> dc_values(size_t component) const JPEGHUFF_LIFETIMEBOUND {
        const Storage &storage = plane(component);
        detail::require(!is_lossless() && keeps_[component] == Keep::Dc, "the component was not read with Keep::Dc");
        return storage.dc_values;
    }
    /// The DC coefficient of a block, whether it was kept alone or with the others.
    int16_t dc(size_t component, size_t x, size_t y) const {
        if (component < component_count() && keeps_[component] == Keep::Dc)
            return at(row(dc_values(component), component, y), x);
        return block(component, x, y)[0];
    }

    /// All samples of a component, those of one row, and one.
    View<const uint16_t> samples(size_t component) const JPEGHUFF_LIFETIMEBOUND {
        detail::require(is_lossless(), "only a lossless picture has samples");
        return plane(component).samples;
    }
    View<const uint16_t> sample_row(size_t component, size_t y) const JPEGHUFF_LIFETIMEBOUND {
        return row(samples(component), component, y);
    }
    const uint16_t &sample(size_t component, size_t x, size_t y) const JPEGHUFF_LIFETIMEBOUND {
        return at(sample_row(component, y), x);
    }

    View<Block> blocks(size_t component) JPEGHUFF_LIFETIMEBOUND { return writable(view().blocks(component)); }
    View<Block> block_row(size_t component, size_t y) JPEGHUFF_LIFETIMEBOUND {
        return writable(view().block_row(component, y));
    }
    int16_t *block(size_t component, size_t x, size_t y) JPEGHUFF_LIFETIMEBOUND {
        return at(block_row(component, y), x).data();
    }
    View<uint16_t> samples(size_t component) JPEGHUFF_LIFETIMEBOUND { return writable(view().samples(component)); }
    View<uint16_t> sample_row(size_t component, size_t y) JPEGHUFF_LIFETIMEBOUND {
        return writable(view().sample_row(component, y));
    }
    uint16_t &sample(size_t component, size_t x, size_t y) JPEGHUFF_LIFETIMEBOUND {
        return at(sample_row(component, y), x);
    }

protected:
    /// By component. The default is Keep::All.
    using Keeps = std::array<Keep, 4>;

    Planes() noexcept = default;

    /// Fits the planes to the whole frame, or to so many of its rows of MCUs. The vectors keep their memory.
    void reshape(const Frame frame, std::optional<size_t> mcu_rows, const Keeps &keeps = {}) {
        // If an allocation fails, no planes are left.
        frame_ = {};
        order_.reset();
        holds_differences_ = false;
        planes_.resize(std::size(frame.components));
        // Asking for the first plane checks the whole frame, its count of components too.
        for (uint32_t c = 0; c == 0 || c < frame.component_count; c++) {
            Storage &plane = planes_[c];
            plane.size = plane_size(frame, c);
            if (mcu_rows) {
                const size_t rows_per_mcu = frame.component_count == 1 ? 1 : frame.components[c].v_sampling;
                plane.size.height = *mcu_rows * rows_per_mcu;
            }
            if (frame.process == JPEGHUFF_PROCESS_LOSSLESS) resize(plane.samples, plane.size);
            else if (keeps[c] == Keep::All) resize(plane.blocks, plane.size);
            else if (keeps[c] == Keep::Dc) resize(plane.dc_values, plane.size);
        }
        keeps_ = keeps;
        frame_ = frame;
    }

    Frame frame_{};

private:
    friend class Decoder;
    friend class Encoder;

    struct Storage {
        PlaneSize size;
        std::vector<Block> blocks;
        std::vector<int16_t> dc_values;
        std::vector<uint16_t> samples;
    };

    /// The planes as C structs, which have no const form. Only a decoder writes through them.
    template <class Raw>
    struct RawPlanes {
        std::array<Raw, 4> planes{};
        size_t count = 0;
        const Raw *data() const noexcept { return planes.data(); }
        size_t size() const noexcept { return count; }
    };
    /// `keeps` is what the C call takes the planes to hold. If they hold something else, this throws.
    RawPlanes<Plane> raw_blocks(const Keeps &keeps = {}) const {
        RawPlanes<Plane> raw;
        for (size_t c = 0; c < component_count(); c++) {
            const PlaneSize size = plane(c).size;
            int16_t *data = nullptr;
            if (keeps[c] == Keep::All) data = detail::coefficients(writable(blocks(c)));
            if (keeps[c] == Keep::Dc) data = writable(dc_values(c)).data();
            raw.planes[raw.count++] = {data, size.width, size.height, size.width};
        }
        return raw;
    }
    RawPlanes<SamplePlane> raw_samples() const {
        RawPlanes<SamplePlane> raw;
        for (size_t c = 0; c < component_count(); c++) {
            const PlaneSize size = plane(c).size;
            raw.planes[raw.count++] = {writable(samples(c)).data(), size.width, size.height, size.width, 1};
        }
        return raw;
    }

    const Planes &view() const noexcept { return *this; }
    const Storage &plane(size_t component) const {
        detail::require(component < component_count(), "the picture has no such component");
        return planes_[component];
    }
    template <class T>
    View<T> row(View<T> all, size_t component, size_t y) const {
        detail::require(y < plane_height(component), "the row is outside the plane");
        return {all.data() + y * plane_width(component), plane_width(component)};
    }
    template <class T>
    static T &at(View<T> elements, size_t x) {
        detail::require(x < elements.size(), "the column is outside the plane");
        return elements[x];
    }
    template <class T>
    static View<T> writable(View<const T> elements) noexcept {
        return {const_cast<T *>(elements.data()), elements.size()};
    }
    template <class T>
    static void resize(std::vector<T> &elements, PlaneSize size) {
        if (size.height > elements.max_size() / size.width) throw std::bad_alloc();
        elements.resize(size.width * size.height);
    }

    std::vector<Storage> planes_;
    Keeps keeps_{};
    std::optional<Order> order_;
    bool holds_differences_ = false;
};

/// A frame with its whole planes, each of the size that plane_size gives.
class Picture : public Planes {
public:
    /// A picture without planes, to decode into.
    Picture() noexcept = default;
    /// A picture of zeros.
    explicit Picture(const Frame &frame) { reset(frame); }

    /// Takes on another frame, and allocates only if that needs more room than all before it. The values are not
    /// cleared, but what a decoder said of their order is forgotten.
    void reset(const Frame &frame) { reshape(frame, std::nullopt); }

    /// Chooses between the sequential and the progressive process, which have the same planes.
    void set_process(Process process) { set_process(detail::constant(process)); }
    void set_process(uint32_t process) {
        const bool has_blocks = process == JPEGHUFF_PROCESS_SEQUENTIAL || process == JPEGHUFF_PROCESS_PROGRESSIVE;
        detail::require(!is_lossless() && has_blocks,
                        "a picture can only change between the sequential and the progressive process");
        frame_.process = process;
    }

    /// A component's quantisation table. Changing it does not change the blocks.
    View<uint16_t> quant(size_t component) JPEGHUFF_LIFETIMEBOUND {
        detail::require(component < component_count(), "the picture has no such component");
        return frame_.components[component].quant;
    }
};

/// Room for some rows of MCUs of a frame, for coding a picture without holding all of it.
class Rows : public Planes {
public:
    /// Rows of zeros. They are no more than the frame has.
    explicit Rows(const Frame &frame, size_t mcu_rows = 1) { reset(frame, mcu_rows); }

    /// As Picture::reset.
    void reset(const Frame &frame, size_t mcu_rows = 1) {
        detail::require(mcu_rows > 0, "there must be room for at least one row of MCUs");
        mcu_rows_ = (std::min)(mcu_rows, jpeghuff::mcu_rows(frame));
        reshape(frame, mcu_rows_);
    }

    size_t mcu_rows() const noexcept { return mcu_rows_; }

private:
    size_t mcu_rows_ = 0;
};

}  // namespace jpeghuff

#endif
