// Part of jpeghuff.hpp: what a decoder reports of the open file.
#ifndef JPEGHUFF_FINDINGS_HPP
#define JPEGHUFF_FINDINGS_HPP

#include <cstddef>
#include <cstdint>
#include <iterator>

#include "enums.hpp"
#include "views.hpp"

namespace jpeghuff {

using ScanHeader = jpeghuff_scan_header;
using ScanInfo = jpeghuff_scan_info;
using Loss = jpeghuff_loss;

/// One way in which a file departs from T.81 and can still be read in full.
struct Departure {
    DepartureKind kind;
    /// How often the file does so.
    size_t count;
    /// Where it first does.
    size_t offset;
};

/// An APPn or COM segment.
struct Segment {
    /// 0xE0 + n for APPn, 0xFE for COM.
    uint32_t marker = 0;
    /// Of the marker's FF byte in the file.
    size_t offset = 0;
    /// What follows the length field. It is a view of the open file; of a pushed one, until the next push.
    Bytes data;
};

namespace detail {

inline Segment segment_of(const jpeghuff_segment &raw) noexcept {
    return raw.marker == 0 ? Segment() : Segment{raw.marker, raw.offset, {raw.data, raw.size}};
}

}  // namespace detail

/// The segments of a decoder's open file, as a range that finds each when it gets there.
class Segments {
public:
    class iterator {
    public:
        using iterator_category = std::input_iterator_tag;
        using value_type = Segment;
        using difference_type = std::ptrdiff_t;
        using pointer = const Segment *;
        using reference = const Segment &;

        /// The end.
        iterator() noexcept = default;
        explicit iterator(jpeghuff_decoder *decoder) : decoder_(decoder) { ++*this; }

        reference operator*() const noexcept { return segment_; }
        pointer operator->() const noexcept { return &segment_; }
        iterator &operator++() {
            jpeghuff_segment next{};
            const jpeghuff_status status = jpeghuff_decoder_next_segment(decoder_, &cursor_, &next);
            detail::throw_on_error(status, jpeghuff_decoder_error(decoder_), jpeghuff_decoder_error_offset(decoder_));
            segment_ = detail::segment_of(next);
            return *this;
        }
        iterator operator++(int) {
            const iterator before = *this;
            ++*this;
            return before;
        }
        /// No segment has the offset 0 of the end, for a file starts with SOI.
        bool operator==(const iterator &other) const noexcept { return segment_.offset == other.segment_.offset; }
        bool operator!=(const iterator &other) const noexcept { return !(*this == other); }

    private:
        jpeghuff_decoder *decoder_ = nullptr;
        size_t cursor_ = 0;
        Segment segment_;
    };

    explicit Segments(jpeghuff_decoder *decoder) noexcept : decoder_(decoder) {}
    iterator begin() const { return iterator(decoder_); }
    iterator end() const noexcept { return {}; }

private:
    jpeghuff_decoder *decoder_;
};

}  // namespace jpeghuff

#endif
