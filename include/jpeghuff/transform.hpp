// Part of jpeghuff.hpp: what Encoder::transform is asked to do, and what it reports.
#ifndef JPEGHUFF_TRANSFORM_HPP
#define JPEGHUFF_TRANSFORM_HPP

#include <cstdint>
#include <optional>

#include "error.hpp"

namespace jpeghuff {

/// The eight ways to turn or mirror a picture. Rotations are clockwise.
enum class Turn : uint32_t {
    None = JPEGHUFF_TURN_NONE,
    FlipHorizontal = JPEGHUFF_TURN_FLIP_HORIZONTAL,
    Rotate180 = JPEGHUFF_TURN_ROTATE_180,
    FlipVertical = JPEGHUFF_TURN_FLIP_VERTICAL,
    Transpose = JPEGHUFF_TURN_TRANSPOSE,
    Rotate90 = JPEGHUFF_TURN_ROTATE_90,
    Transverse = JPEGHUFF_TURN_TRANSVERSE,
    Rotate270 = JPEGHUFF_TURN_ROTATE_270,
};

/// A part of a file that could not follow the picture.
enum class Dropped : uint32_t {
    Thumbnail = JPEGHUFF_DROPPED_THUMBNAIL,
    GainMap = JPEGHUFF_DROPPED_GAIN_MAP,
    OtherImage = JPEGHUFF_DROPPED_OTHER_IMAGE,
    Clip = JPEGHUFF_DROPPED_CLIP,
    UnknownData = JPEGHUFF_DROPPED_UNKNOWN_DATA,
};

/// As jpeghuff_transform. The default does nothing.
struct Transform {
    bool auto_orient = false;
    bool grayscale = false;
    Turn turn = Turn::None;
    bool trim = false;
    std::optional<jpeghuff_rectangle> crop;

    jpeghuff_transform get() const {
        detail::require(!crop || crop->width != 0, "the crop is empty");
        return {auto_orient, grayscale, detail::constant(turn), trim, crop.value_or(jpeghuff_rectangle{}), {}};
    }
};

struct Report : jpeghuff_report {
    bool has_dropped(Dropped part) const noexcept { return (dropped & detail::constant(part)) != 0; }
};

}  // namespace jpeghuff

#endif
