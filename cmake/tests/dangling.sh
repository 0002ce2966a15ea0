#!/usr/bin/env bash
# Clang warns of each view that outlives a temporary, and no compiler warns of a right use of one.
source "$(dirname "$0")/common.sh"

# compile COMPILER STATEMENTS
compile() {
    "$1" -std=c++17 -Wall -Wextra -Wno-unused -Werror -fsyntax-only -I"$SOURCE_DIR/include" -x c++ - <<EOF
#include <jpeghuff.hpp>
using namespace jpeghuff;
void use(Bytes);
void test(Decoder &decoder, Encoder &encoder, Picture &picture, Bytes jpeg) {
    (void)decoder, (void)encoder, (void)picture, (void)jpeg;
    $2
}
EOF
}

for compiler in "$CXX" clang++; do
    compile "$compiler" '
        use(encoder.encode(picture));
        const int16_t dc = decoder.decode(jpeg).blocks(0)[0][0];
        View<const Block> read_only = picture.blocks(0);
        Bytes part = jpeg.subview(1), output = encoder.encode_view(picture);
        encoder.write_blocks(std::vector<Block>(1));'
done

wrong=(
    'Bytes bytes = encoder.encode(picture);'
    'View<const Block> blocks = std::vector<Block>(1);'
    'for (auto &block : decoder.decode(jpeg).blocks(0)) {}'
    'auto row = decoder.decode(jpeg).sample_row(0, 0);'
    'const Frame &frame = decoder.decode(jpeg).frame();'
    'auto *handle = Decoder().get();'
)
# One compilation must give a warning for each line.
compile clang++ "$(printf '%s\n' "${wrong[@]}")" 2>warnings.log || true
expect_equal "$(grep -c 'error: .*-Wdangling' warnings.log)" "${#wrong[@]}"
