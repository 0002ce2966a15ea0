// Part of jpeghuff.hpp: the constants of jpeghuff.h, which says what each means, as enum classes.
#ifndef JPEGHUFF_ENUMS_HPP
#define JPEGHUFF_ENUMS_HPP

#include <cstdint>

#include "error.hpp"

namespace jpeghuff {

/// How a frame is coded.
enum class Process : uint32_t {
    Sequential = JPEGHUFF_PROCESS_SEQUENTIAL,
    Progressive = JPEGHUFF_PROCESS_PROGRESSIVE,
    Lossless = JPEGHUFF_PROCESS_LOSSLESS,
};

/// What a frame's components mean.
enum class Color : uint32_t {
    Unknown = JPEGHUFF_COLOR_UNKNOWN,
    Gray = JPEGHUFF_COLOR_GRAY,
    YCbCr = JPEGHUFF_COLOR_YCBCR,
    Rgb = JPEGHUFF_COLOR_RGB,
    Cmyk = JPEGHUFF_COLOR_CMYK,
    Ycck = JPEGHUFF_COLOR_YCCK,
};

/// The order of the 64 values in a block or a quantisation table.
enum class Order : uint32_t {
    Natural = JPEGHUFF_ORDER_NATURAL,
    Zigzag = JPEGHUFF_ORDER_ZIGZAG,
};

/// How much of a component a decoder gives.
enum class Keep : uint32_t {
    All = JPEGHUFF_KEEP_ALL,
    Dc = JPEGHUFF_KEEP_DC,
    Nothing = JPEGHUFF_KEEP_NOTHING,
};

/// The example tables of T.81 Annex K.
enum class StandardTable : uint32_t {
    LumaDc = JPEGHUFF_TABLE_LUMA_DC,
    LumaAc = JPEGHUFF_TABLE_LUMA_AC,
    ChromaDc = JPEGHUFF_TABLE_CHROMA_DC,
    ChromaAc = JPEGHUFF_TABLE_CHROMA_AC,
};

/// How a table is made from counts.
enum class Build : uint32_t {
    Optimal = JPEGHUFF_BUILD_OPTIMAL,
    AnnexK = JPEGHUFF_BUILD_ANNEX_K,
};

/// What a table codes.
enum class TableClass : uint32_t {
    Dc = JPEGHUFF_CLASS_DC,
    Ac = JPEGHUFF_CLASS_AC,
};

/// Which tables an encoder uses where it was given none.
enum class Tables : uint32_t {
    Optimal = JPEGHUFF_TABLES_OPTIMAL,
    Standard = JPEGHUFF_TABLES_STANDARD,
};

/// The process that the optimiser writes.
enum class Mode : uint32_t {
    Smallest = JPEGHUFF_MODE_SMALLEST,
    Sequential = JPEGHUFF_MODE_SEQUENTIAL,
    Progressive = JPEGHUFF_MODE_PROGRESSIVE,
};

/// How long the optimiser searches.
enum class Effort : uint32_t {
    Default = JPEGHUFF_EFFORT_DEFAULT,
    Fast = JPEGHUFF_EFFORT_FAST,
    Max = JPEGHUFF_EFFORT_MAX,
};

/// Which metadata the optimiser drops.
enum class Strip : uint32_t {
    None = JPEGHUFF_STRIP_NONE,
    Safe = JPEGHUFF_STRIP_SAFE,
    All = JPEGHUFF_STRIP_ALL,
    Location = JPEGHUFF_STRIP_LOCATION,
};

/// Why the optimiser left a file as it is. Later versions may add reasons.
enum class LeftReason : uint32_t {
    None = JPEGHUFF_LEFT_NONE,
    NotSmaller = JPEGHUFF_LEFT_NOT_SMALLER,
    ContentCredentials = JPEGHUFF_LEFT_CONTENT_CREDENTIALS,
    SurplusBytes = JPEGHUFF_LEFT_SURPLUS_BYTES,
    UnfinishedScans = JPEGHUFF_LEFT_UNFINISHED_SCANS,
    FileOffsets = JPEGHUFF_LEFT_FILE_OFFSETS,
    SamplesWrap = JPEGHUFF_LEFT_SAMPLES_WRAP,
};

/// A way in which a file departs from T.81. Later versions may add kinds.
enum class DepartureKind : uint32_t {
    AllOnesCode = JPEGHUFF_DEPARTURE_ALL_ONES_CODE,
    SymbolListedTwice = JPEGHUFF_DEPARTURE_SYMBOL_LISTED_TWICE,
    EmptyTableSegment = JPEGHUFF_DEPARTURE_EMPTY_TABLE_SEGMENT,
    MissingTables = JPEGHUFF_DEPARTURE_MISSING_TABLES,
    StrayBytes = JPEGHUFF_DEPARTURE_STRAY_BYTES,
    EqualComponentIds = JPEGHUFF_DEPARTURE_EQUAL_COMPONENT_IDS,
    ScanParameters = JPEGHUFF_DEPARTURE_SCAN_PARAMETERS,
    NotBaseline = JPEGHUFF_DEPARTURE_NOT_BASELINE,
    ZeroQuantizer = JPEGHUFF_DEPARTURE_ZERO_QUANTIZER,
    ComponentOrder = JPEGHUFF_DEPARTURE_COMPONENT_ORDER,
    PaddingBits = JPEGHUFF_DEPARTURE_PADDING_BITS,
    PaddingBytes = JPEGHUFF_DEPARTURE_PADDING_BYTES,
    SurplusBytes = JPEGHUFF_DEPARTURE_SURPLUS_BYTES,
    SurplusRestart = JPEGHUFF_DEPARTURE_SURPLUS_RESTART,
    MissingEoi = JPEGHUFF_DEPARTURE_MISSING_EOI,
    SamplesWrap = JPEGHUFF_DEPARTURE_SAMPLES_WRAP,
    ShortLength = JPEGHUFF_DEPARTURE_SHORT_LENGTH,
};

/// A sentence for a person.
inline const char *message(LeftReason reason) noexcept { return jpeghuff_left_message(detail::constant(reason)); }
inline const char *message(DepartureKind kind) noexcept { return jpeghuff_departure_message(detail::constant(kind)); }

}  // namespace jpeghuff

#endif
