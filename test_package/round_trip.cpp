// Succeeds if a coefficient survives being written and read.
#include <iostream>
#include <jpeghuff.hpp>

int main() {
    jpeghuff::Picture picture(jpeghuff::make_frame(8, 8, {{1, 1}}));
    picture.block(0, 0, 0)[1] = 42;
    const jpeghuff::Picture read = jpeghuff::Decoder().decode(jpeghuff::Encoder().encode(picture));
    std::cout << "jpeghuff " << jpeghuff::version() << '\n';
    return read.block(0, 0, 0)[1] == 42 ? 0 : 1;
}
