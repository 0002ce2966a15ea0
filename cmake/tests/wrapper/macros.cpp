// The wrapper compiles after the macros of <windows.h> and Xlib, and leaves them as they were.
#include <algorithm>
#include <array>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define None 0L
#define Status int
#define Success 0

#include <jpeghuff.hpp>

static_assert(None == 0 && min(1, 2) == 1 && max(1, 2) == 2);
