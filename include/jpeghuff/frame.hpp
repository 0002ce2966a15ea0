// Part of jpeghuff.hpp: frames, and the sizes that follow from them.
#ifndef JPEGHUFF_FRAME_HPP
#define JPEGHUFF_FRAME_HPP

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <iterator>

#include "enums.hpp"

namespace jpeghuff {

using Frame = jpeghuff_frame;

/// A component's sampling factors, 1 to 4.
struct Sampling {
    uint8_t h = 1, v = 1;
};

/// A frame with a component for each sampling, numbered from 1. Every quantiser is 1.
inline Frame make_frame(uint32_t width, uint32_t height, std::initializer_list<Sampling> samplings,
                        Color color = Color::Unknown, Process process = Process::Sequential, uint32_t precision = 8) {
    Frame frame{};
    detail::require(samplings.size() <= std::size(frame.components), "a frame has at most 4 components");
    frame.width = width;
    frame.height = height;
    frame.precision = precision;
    frame.process = detail::constant(process);
    frame.color = detail::constant(color);
    for (const Sampling &sampling : samplings) {
        jpeghuff_component &component = frame.components[frame.component_count++];
        component.id = static_cast<uint8_t>(frame.component_count);
        component.h_sampling = sampling.h;
        component.v_sampling = sampling.v;
        for (uint16_t &quantiser : component.quant) quantiser = 1;
    }
    return frame;
}

/// In blocks, or in samples if the frame is lossless.
struct PlaneSize {
    size_t width = 0, height = 0;
};

inline PlaneSize plane_size(const Frame &frame, uint32_t component) {
    PlaneSize size;
    detail::throw_on_error(jpeghuff_frame_plane_size(&frame, component, &size.width, &size.height));
    return size;
}

/// The height of the picture in rows of MCUs.
inline size_t mcu_rows(const Frame &frame) {
    size_t count = 0;
    detail::throw_on_error(jpeghuff_frame_mcu_rows(&frame, &count));
    return count;
}

}  // namespace jpeghuff

#endif
