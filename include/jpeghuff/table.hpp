// Part of jpeghuff.hpp: Huffman tables, and the scans that name them.
#ifndef JPEGHUFF_TABLE_HPP
#define JPEGHUFF_TABLE_HPP

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "enums.hpp"
#include "views.hpp"

namespace jpeghuff {

/// How often each symbol occurs.
using Counts = std::array<uint64_t, 256>;

/// Owns a Huffman table.
class Table {
public:
    /// The two lists of a DHT segment.
    struct Lists {
        std::array<uint8_t, 16> bits;
        std::vector<uint8_t> huffval;
    };
    /// A code in the low `length` bits of `bits`.
    struct Code {
        uint16_t bits;
        uint8_t length;
    };
    /// A symbol, and the length of its code.
    struct Symbol {
        uint8_t value;
        uint8_t length;
    };

    /// Takes over a table that a C call made.
    explicit Table(jpeghuff_table *table) noexcept : handle_(table) {}

    static Table standard(StandardTable which) { return standard(detail::constant(which)); }
    static Table from_lists(const std::array<uint8_t, 16> &bits, Bytes huffval) {
        return Table(
            detail::create<jpeghuff_table>(jpeghuff_table_from_lists, bits.data(), huffval.data(), huffval.size()));
    }
    static Table from_counts(const Counts &counts, Build build) { return from_counts(counts, detail::constant(build)); }

    /// The same with the C constants.
    static Table standard(uint32_t which) {
        return Table(detail::create<jpeghuff_table>(jpeghuff_table_standard, which));
    }
    static Table from_counts(const Counts &counts, uint32_t build = JPEGHUFF_BUILD_OPTIMAL) {
        return Table(detail::create<jpeghuff_table>(jpeghuff_table_from_counts, counts.data(), build));
    }

    Lists lists() const {
        Lists result{{}, std::vector<uint8_t>(256)};
        size_t count = 0;
        detail::throw_on_error(jpeghuff_table_lists(get(), result.bits.data(), result.huffval.data(), &count));
        result.huffval.resize(count);
        return result;
    }
    /// Nothing if the table lacks the symbol.
    std::optional<Code> code(uint8_t value) const {
        Code result{};
        detail::throw_on_error(jpeghuff_table_code(get(), value, &result.bits, &result.length));
        if (result.length == 0) return std::nullopt;
        return result;
    }
    /// The symbol whose code starts `window`, the next 16 bits of a stream. Throws CORRUPT if there is none.
    Symbol symbol(uint16_t window) const {
        Symbol result{};
        detail::throw_on_error(jpeghuff_table_symbol(get(), window, &result.value, &result.length));
        return result;
    }

    /// The handle, which stays this object's; null after a move.
    const jpeghuff_table *get() const noexcept JPEGHUFF_LIFETIMEBOUND { return handle_.get(); }

private:
    detail::Owner<jpeghuff_table> handle_;
};

/// A sequential scan, for callers that read or write the rest of the file themselves. It does not own its tables, which
/// must last until begin_scan has returned.
class Scan {
public:
    explicit Scan(uint32_t precision = 8) noexcept { scan_.precision = precision; }

    /// In MCUs; 0, the default, means no restart markers.
    Scan &set_restart_interval(uint32_t mcus) noexcept {
        scan_.restart_interval = mcus;
        return *this;
    }
    Scan &add_component(const Table &dc, const Table &ac, uint32_t blocks_per_mcu = 1) {
        return add({dc.get(), ac.get(), blocks_per_mcu});
    }
    /// A component without tables, for a scan that is only counted.
    Scan &add_component(uint32_t blocks_per_mcu = 1) { return add({nullptr, nullptr, blocks_per_mcu}); }

    const jpeghuff_scan *get() const noexcept JPEGHUFF_LIFETIMEBOUND { return &scan_; }

private:
    Scan &add(const jpeghuff_scan_component &component) {
        detail::require(scan_.component_count < std::size(scan_.components), "a scan has at most 4 components");
        scan_.components[scan_.component_count++] = component;
        return *this;
    }

    jpeghuff_scan scan_{};
};

}  // namespace jpeghuff

#endif
