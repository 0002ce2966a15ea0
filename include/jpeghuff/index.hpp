// Part of jpeghuff.hpp: regions, and the index that leads to them.
#ifndef JPEGHUFF_INDEX_HPP
#define JPEGHUFF_INDEX_HPP

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "frame.hpp"
#include "views.hpp"

namespace jpeghuff {

/// A rectangle in MCUs: x, y, width, height.
using Region = jpeghuff_region;

/// The width and height of an MCU of a DCT frame, in pixels.
inline PlaneSize mcu_size(const Frame &frame) {
    PlaneSize size{8, 8};
    for (const jpeghuff_component &component : frame.components) {
        if (frame.component_count == 1 || &component == frame.components + frame.component_count) break;
        size.width = std::max<size_t>(size.width, 8u * component.h_sampling);
        size.height = std::max<size_t>(size.height, 8u * component.v_sampling);
    }
    return size;
}

/// The frame of the picture that a region shows. It ends where the whole picture does, which may be within an MCU.
inline Frame frame_of_region(Frame frame, const Region &region) {
    const auto cut = [](uint64_t whole, uint64_t mcu, uint64_t first, uint64_t count) {
        detail::require(count != 0 && (first + count - 1) * mcu < whole, "the region is empty or outside the frame");
        return static_cast<uint32_t>(std::min<uint64_t>(count * mcu, whole - first * mcu));
    };
    frame.width = cut(frame.width, mcu_size(frame).width, region.x, region.width);
    frame.height = cut(frame.height, mcu_size(frame).height, region.y, region.height);
    return frame;
}

/// Owns the index of a file. Any number of threads and decoders may use it at once.
class Index {
public:
    /// Takes over an index that a C call made.
    explicit Index(jpeghuff_index *index) noexcept : handle_(index) {}

    static Index from_bytes(Bytes saved) {
        return Index(detail::create<jpeghuff_index>(jpeghuff_index_from_bytes, saved.data(), saved.size()));
    }
    /// The form to save. The index owns these bytes.
    Bytes bytes() const JPEGHUFF_LIFETIMEBOUND {
        const uint8_t *data = nullptr;
        size_t size = 0;
        detail::throw_on_error(jpeghuff_index_bytes(get(), &data, &size));
        return {data, size};
    }

    /// The handle, which stays this object's; null after a move.
    jpeghuff_index *get() const noexcept { return handle_.get(); }

private:
    detail::Owner<jpeghuff_index> handle_;
};

}  // namespace jpeghuff

#endif
