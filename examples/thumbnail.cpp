// A 1/8-scale thumbnail without an inverse DCT: a block's DC coefficient is eight times its mean.
//
//     thumbnail < photo.jpg > small.ppm
#include <algorithm>
#include <cmath>
#include <iostream>
#include <iterator>
#include <jpeghuff.hpp>

#include "binary_streams.h"

// The mean, centred on zero, of the component's block that lies over pixel (8x, 8y).
static double block_mean(const jpeghuff::Picture &picture, size_t c, size_t x, size_t y) {
    const jpeghuff_frame &frame = picture.frame();
    const jpeghuff_component &component = frame.components[c];
    uint8_t h_max = 1, v_max = 1;
    for (size_t other = 0; other < frame.component_count; other++) {
        h_max = std::max(h_max, frame.components[other].h_sampling);
        v_max = std::max(v_max, frame.components[other].v_sampling);
    }
    const int16_t dc = picture.dc(c, x * component.h_sampling / h_max, y * component.v_sampling / v_max);
    return std::ldexp(dc * component.quant[0] / 8.0, 8 - static_cast<int>(frame.precision));
}

static void write_thumbnail(const jpeghuff::Picture &picture, std::ostream &out) {
    const jpeghuff_frame &frame = picture.frame();
    const bool gray = frame.component_count == 1;
    if (picture.is_lossless() || !(gray || frame.color == JPEGHUFF_COLOR_YCBCR))
        throw std::runtime_error("only grey and YCbCr pictures of DCT blocks are handled");

    const size_t width = (frame.width + 7) / 8, height = (frame.height + 7) / 8;
    out << "P6\n" << width << ' ' << height << "\n255\n";
    for (size_t y = 0; y < height; y++) {
        for (size_t x = 0; x < width; x++) {
            const double luma = 128 + block_mean(picture, 0, x, y);
            const double cb = gray ? 0 : block_mean(picture, 1, x, y);
            const double cr = gray ? 0 : block_mean(picture, 2, x, y);
            for (double value : {luma + 1.402 * cr, luma - 0.344136 * cb - 0.714136 * cr, luma + 1.772 * cb})
                out.put(static_cast<char>(std::lround(std::clamp(value, 0.0, 255.0))));
        }
    }
    if (!out.flush()) throw std::runtime_error("cannot write the output");
}

int main() try {
    use_binary_streams();
    const std::vector<char> jpeg(std::istreambuf_iterator<char>(std::cin), {});
    // Keeping only the DC values is faster than a full read, and takes a 64th of the memory.
    write_thumbnail(jpeghuff::Decoder().set_keep(jpeghuff::Keep::Dc).decode(jpeg), std::cout);
} catch (const std::exception &error) {
    std::cerr << "thumbnail: " << error.what() << '\n';
    return 1;
}
