// jpeghuff for C++17. This is the one header to include, and it reaches every function of jpeghuff.h.
//
//     jpeghuff::Decoder decoder;
//     jpeghuff::Picture picture = decoder.decode(jpeg);
//     picture.block(0, x, y)[0] += 1;
//     std::vector<uint8_t> changed = jpeghuff::Encoder().copy_metadata(decoder).encode(picture);
//
// A method has the name of its C function without the prefix, and a setter that of its option. jpeghuff.h describes
// them in full, and its rules on ownership and threads hold here too.
//
// A call that the library fails throws jpeghuff::Error; a vector that cannot be had, std::bad_alloc.
#ifndef JPEGHUFF_HPP
#define JPEGHUFF_HPP

// Xlib defines None as a macro, and some of the enums have that name. <windows.h> does so with min and max, which the
// standard headers use.
#pragma push_macro("None")
#pragma push_macro("min")
#pragma push_macro("max")
#undef None
#undef min
#undef max
#include "jpeghuff.h"
#include "jpeghuff/decoder.hpp"
#include "jpeghuff/encoder.hpp"
#pragma pop_macro("max")
#pragma pop_macro("min")
#pragma pop_macro("None")

namespace jpeghuff {

/// That of the library that is running, as "MAJOR.MINOR.PATCH".
inline const char *version() noexcept { return jpeghuff_version(); }

}  // namespace jpeghuff

#endif
