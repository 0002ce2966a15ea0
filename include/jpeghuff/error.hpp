// Part of jpeghuff.hpp: exceptions in place of statuses, and the ownership of handles.
#ifndef JPEGHUFF_ERROR_HPP
#define JPEGHUFF_ERROR_HPP

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "../jpeghuff.h"

namespace jpeghuff {

/// A failed call: what() says why, for a person.
class Error : public std::runtime_error {
public:
    Error(jpeghuff_status status, const std::string &message, std::optional<uint64_t> offset = std::nullopt)
        : std::runtime_error(message), status_(status), offset_(offset) {}
    jpeghuff_status status() const noexcept { return status_; }
    /// Where in the input the call failed, if the failure has an offset.
    std::optional<uint64_t> offset() const noexcept { return offset_; }

private:
    jpeghuff_status status_;
    std::optional<uint64_t> offset_;
};

/// A file did not fit the buffer that it was to be written into.
class BufferTooSmall : public Error {
public:
    BufferTooSmall(const std::string &message, size_t needed)
        : Error(JPEGHUFF_ERROR_BUFFER_TOO_SMALL, message), needed_(needed) {}
    /// The size of the file.
    size_t needed() const noexcept { return needed_; }

private:
    size_t needed_;
};

namespace detail {

inline void throw_on_error(jpeghuff_status status, const char *message = "", int64_t offset = -1) {
    if (status == JPEGHUFF_OK) return;
    if (!*message) message = jpeghuff_status_message(status);
    if (offset < 0) throw Error(status, message);
    throw Error(status, message, static_cast<uint64_t>(offset));
}

[[noreturn]] inline void refuse(const char *message) { throw Error(JPEGHUFF_ERROR_ARGUMENT, message); }

/// Small enough to be inlined, so that compilers see that the condition holds after it.
inline void require(bool condition, const char *message) {
    if (!condition) refuse(message);
}

struct Free {
    void operator()(jpeghuff_table *table) const noexcept { jpeghuff_table_free(table); }
    void operator()(jpeghuff_index *index) const noexcept { jpeghuff_index_free(index); }
    void operator()(jpeghuff_decoder *decoder) const noexcept { jpeghuff_decoder_free(decoder); }
    void operator()(jpeghuff_encoder *encoder) const noexcept { jpeghuff_encoder_free(encoder); }
};

template <class Handle>
using Owner = std::unique_ptr<Handle, Free>;

/// Calls a C function whose last argument receives a new handle.
template <class Handle, class Function, class... Inputs>
Handle *create(Function function, Inputs... inputs) {
    Handle *handle = nullptr;
    throw_on_error(function(inputs..., &handle));
    return handle;
}

/// The C constant behind one of the enum classes.
template <class Enum>
constexpr uint32_t constant(Enum value) noexcept {
    return static_cast<uint32_t>(value);
}

}  // namespace detail

}  // namespace jpeghuff

#endif
