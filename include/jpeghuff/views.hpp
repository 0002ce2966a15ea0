// Part of jpeghuff.hpp: views of memory that something else owns.
#ifndef JPEGHUFF_VIEWS_HPP
#define JPEGHUFF_VIEWS_HPP

#include <array>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <type_traits>
#include <utility>
#include <vector>

#include "error.hpp"

// Marks an argument, or an object, that the result points into. Clang and MSVC's analyser then warn when the result
// outlives it. GCC has no such mark.
#if defined(__clang__) && __has_cpp_attribute(clang::lifetimebound)
#define JPEGHUFF_LIFETIMEBOUND [[clang::lifetimebound]]
#elif defined(_MSC_VER) && __has_cpp_attribute(msvc::lifetimebound)
#define JPEGHUFF_LIFETIMEBOUND [[msvc::lifetimebound]]
#else
#define JPEGHUFF_LIFETIMEBOUND
#endif

namespace jpeghuff {

namespace detail {

/// Selects a forwarding overload for a container that owns its elements, and is no lvalue.
template <class Container>
using IfTemporary = std::enable_if_t<!std::is_void_v<typename Container::allocator_type>, bool>;

template <class Container, class = bool>
constexpr bool is_temporary = false;
template <class Container>
constexpr bool is_temporary<Container, IfTemporary<Container>> = true;

}  // namespace detail

/// The quantised coefficients of one block, in natural order unless a context is set to zigzag.
using Block = std::array<int16_t, 64>;
static_assert(sizeof(Block) == 64 * sizeof(int16_t), "the library takes blocks that follow each other without a gap");

/// Elements that follow each other in memory, like C++20's std::span.
template <class T>
class View {
    template <class Container>
    using ElementOf = std::remove_pointer_t<decltype(std::data(std::declval<Container &>()))>;
    template <class Container, bool temporary>
    using IfFits = std::enable_if_t<
        std::is_convertible_v<ElementOf<Container> (*)[], T (*)[]> && detail::is_temporary<Container> == temporary, bool>;

public:
    using value_type = std::remove_const_t<T>;
    using iterator = T *;

    constexpr View() noexcept = default;
    constexpr View(T *data, size_t size) noexcept : data_(data), size_(size) {}
    /// From a vector, an array, a span or another view.
    template <class Container, IfFits<Container, false> = true>
    constexpr View(Container &&elements) noexcept : View(std::data(elements), std::size(elements)) {}
    /// A view of a temporary vector serves as an argument, and dangles once the statement has ended.
    template <class Container, IfFits<Container, true> = true>
    constexpr View(Container &&elements JPEGHUFF_LIFETIMEBOUND) noexcept : View(elements) {}

    constexpr T *data() const noexcept { return data_; }
    constexpr size_t size() const noexcept { return size_; }
    constexpr bool empty() const noexcept { return size_ == 0; }
    constexpr T *begin() const noexcept { return data_; }
    constexpr T *end() const noexcept { return data_ + size_; }
    /// The index is not checked.
    constexpr T &operator[](size_t index) const noexcept { return data_[index]; }

    /// `count` elements from `offset` on. A part that reaches outside the view throws ARGUMENT.
    View subview(size_t offset, size_t count) const {
        detail::require(offset <= size_ && count <= size_ - offset, "the part is outside the view");
        return {data_ + offset, count};
    }
    /// All elements from `offset` on.
    View subview(size_t offset) const { return subview(offset, size_ - offset); }

    std::vector<value_type> to_vector() const { return std::vector<value_type>(begin(), end()); }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};

/// A view of bytes, from a pointer and a size or from a vector, string, array or span of any type of byte.
class Bytes : public View<const uint8_t> {
public:
    Bytes() noexcept = default;
    Bytes(const void *data, size_t size) noexcept : View(static_cast<const uint8_t *>(data), size) {}
    template <class Container, class = decltype(std::data(std::declval<const Container &>()))>
    Bytes(const Container &bytes) noexcept : Bytes(std::data(bytes), std::size(bytes)) {
        static_assert(sizeof *std::data(bytes) == 1, "the elements must be bytes");
    }
    template <class Container, detail::IfTemporary<Container> = true,
              class = decltype(std::data(std::declval<const Container &>()))>
    Bytes(Container &&bytes JPEGHUFF_LIFETIMEBOUND) noexcept : Bytes(std::as_const(bytes)) {}
    /// data(), in the type that streams and strings take.
    const char *chars() const noexcept { return reinterpret_cast<const char *>(data()); }
};

namespace detail {

inline int16_t *coefficients(View<Block> blocks) noexcept { return reinterpret_cast<int16_t *>(blocks.data()); }
inline const int16_t *coefficients(View<const Block> blocks) noexcept {
    return reinterpret_cast<const int16_t *>(blocks.data());
}

}  // namespace detail

}  // namespace jpeghuff

#endif
