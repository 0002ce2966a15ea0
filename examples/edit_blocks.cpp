// Where a tool that works on coefficients starts: read a photo, change its blocks, and write it with its metadata.
// This one makes a negative, which loses nothing: applied twice, it gives back the very same pixels.
//
//     edit_blocks photo.jpg negative.jpg
#include <fstream>
#include <iostream>
#include <iterator>
#include <jpeghuff.hpp>

// The DCT is linear and its input is centred on zero, so negating the coefficients negates the picture.
static void change(jpeghuff::Picture &picture) {
    for (size_t component = 0; component < picture.component_count(); component++)
        for (jpeghuff::Block &block : picture.blocks(component))
            for (int16_t &coefficient : block) coefficient = static_cast<int16_t>(-coefficient);
}

int main(int argc, char **argv) try {
    if (argc != 3) throw std::runtime_error("name the JPEG file to read, and the one to write");
    std::ifstream in(argv[1], std::ios::binary);
    if (!in) throw std::runtime_error("cannot open the input");
    const std::vector<char> jpeg(std::istreambuf_iterator<char>(in), {});

    jpeghuff::Decoder decoder;
    jpeghuff::Picture picture = decoder.decode(jpeg);
    change(picture);

    // A picture is only its frame and its blocks. The orientation and the colour profile come along with this call.
    jpeghuff::Encoder encoder;
    encoder.copy_metadata(decoder);
    const jpeghuff::Bytes changed = encoder.encode_view(picture);

    std::ofstream out(argv[2], std::ios::binary);
    out.write(changed.chars(), static_cast<std::streamsize>(changed.size()));
    if (!out.flush()) throw std::runtime_error("cannot write the output");
} catch (const std::exception &error) {
    std::cerr << "edit_blocks: " << error.what() << '\n';
    return 1;
}
