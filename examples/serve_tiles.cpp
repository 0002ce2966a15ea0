// Cuts tiles from a large JPEG as a tile server would, and decodes no pixel. It maps the file, so that only the
// headers and the tiles' own bytes are ever read from the disk. The first run saves an index beside the file.
//
//     serve_tiles photo.jpg COLUMN ROW > tile.jpg
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
#include <iostream>
#include <iterator>
#include <jpeghuff.hpp>
#include <string>

constexpr size_t TILE_PIXELS = 256;

// The mapping lasts as long as the process.
static jpeghuff::Bytes map_file(const char *path) {
    const int file = open(path, O_RDONLY);
    struct stat status {};
    if (file < 0 || fstat(file, &status) != 0) throw std::runtime_error("cannot open the file");
    const auto size = static_cast<size_t>(status.st_size);
    const void *data = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    close(file);
    if (data == MAP_FAILED) throw std::runtime_error("cannot map the file");
    return {static_cast<const uint8_t *>(data), size};
}

// An index that is missing, damaged or out of date is made anew.
static jpeghuff::Frame open_with_index(jpeghuff::Decoder &decoder, jpeghuff::Bytes jpeg, const std::string &path) {
    try {
        std::ifstream in(path, std::ios::binary);
        const std::vector<char> saved(std::istreambuf_iterator<char>(in), {});
        return decoder.open_indexed(jpeg, jpeghuff::Index::from_bytes(saved));
    } catch (const jpeghuff::Error &) {
        const jpeghuff::Frame frame = decoder.open(jpeg);
        const jpeghuff::Index index = decoder.build_index();
        std::ofstream(path, std::ios::binary).write(index.bytes().chars(), index.bytes().size());
        return frame;
    }
}

// The MCUs of a tile, which is smaller at the right and bottom edges.
static jpeghuff::Region tile_of(const jpeghuff::Frame &frame, uint64_t column, uint64_t row) {
    const auto span = [](uint64_t tile, size_t pixels, size_t mcu) {
        const size_t mcus = (pixels + mcu - 1) / mcu, per_tile = TILE_PIXELS / mcu;
        if (tile > (mcus - 1) / per_tile) throw std::runtime_error("the picture has no such tile");
        return std::pair<uint32_t, uint32_t>(tile * per_tile, std::min<uint64_t>(per_tile, mcus - tile * per_tile));
    };
    const auto [x, width] = span(column, frame.width, jpeghuff::mcu_size(frame).width);
    const auto [y, height] = span(row, frame.height, jpeghuff::mcu_size(frame).height);
    return {x, y, width, height};
}

int main(int count, char **arguments) try {
    if (count != 4) throw std::runtime_error("usage: serve_tiles FILE COLUMN ROW");
    jpeghuff::Decoder decoder;
    const jpeghuff::Frame frame = open_with_index(decoder, map_file(arguments[1]), arguments[1] + std::string(".index"));

    jpeghuff::Picture tile;
    decoder.read_region(tile_of(frame, std::stoull(arguments[2]), std::stoull(arguments[3])), tile);
    tile.set_process(jpeghuff::Process::Sequential);
    jpeghuff::Encoder encoder;
    const jpeghuff::Bytes jpeg = encoder.encode_view(tile);
    if (!std::cout.write(jpeg.chars(), jpeg.size()).flush()) throw std::runtime_error("cannot write the output");
} catch (const std::exception &error) {
    std::cerr << "serve_tiles: " << error.what() << '\n';
    return 1;
}
