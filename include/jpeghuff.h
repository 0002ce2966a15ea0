/* jpeghuff: the Huffman coding of JPEG (ITU-T T.81). SPDX-License-Identifier: MIT
 *
 * There are three handles: a table, a decoder and an encoder. The decoder and the encoder, called
 * contexts, work at either of two levels:
 *
 *   files   a whole JPEG to and from planes that you allocate; start at jpeghuff_decoder_open,
 *           jpeghuff_decoder_begin_push, jpeghuff_encoder_write_planes and
 *           jpeghuff_encoder_optimize
 *   scans   blocks to and from entropy-coded bytes, with the container left to you; start at
 *           jpeghuff_decoder_begin_scan and jpeghuff_encoder_begin_scan
 *
 * What follows holds for every function, and is not repeated below.
 *
 * Arguments
 * - The handle is first, then what the call reads, then what it writes. What it writes must not
 *   overlap what it reads.
 * - A block is 64 quantised coefficients of type int16_t. Its DC coefficient is the value itself;
 *   the library takes and undoes the differences.
 * - A pointer needs only the alignment of the type that it points to.
 * - A buffer of size 0 may be null. So may the handle given to a _free function.
 * - Zero each struct before you fill it: `reserved` fields must be 0. Array entries past a
 *   struct's `component_count` are ignored.
 *
 * Failure
 * - A call fails with JPEGHUFF_ERROR_ARGUMENT for any other null pointer, a misaligned one, a size too
 *   large for memory, an unknown constant, a `reserved` field in use, or if it is out of order.
 * - It fails with JPEGHUFF_ERROR_MEMORY if an allocation fails whose size depends on the input.
 * - A call that fails leaves its outputs as they were, unless it says otherwise here. Planes and
 *   blocks are the exception: they may be partly written.
 * - No call unwinds or jumps out. None prints, except that Rust writes its own report to standard
 *   error before JPEGHUFF_ERROR_INTERNAL.
 *
 * Ownership and threads
 * - Only one thread may use a context at a time, even through the functions that take it as const.
 *   Contexts share nothing, so each thread may have its own.
 * - A context stays usable after any failure. It keeps its buffers until its _release_memory function
 *   is called, and allocates again only for an image that needs more room than all before it.
 * - A call uses at most 20 KB of stack in an optimised build, apart from your callbacks.
 * - A table never changes, so any number of threads may use it at once. A context copies the tables
 *   that it is given; you may free yours as soon as the call returns.
 * - An encoder owns the bytes that it returns. They stay valid until you free it, release its
 *   memory, or next call one of its functions that return bytes.
 * - The strings of jpeghuff_version and the _message functions are static.
 */

#ifndef JPEGHUFF_H
#define JPEGHUFF_H

/* Generated from src/ffi by scripts/refresh-header. Edit the Rust source, not this file. */

#include <stddef.h>
#include <stdint.h>

#define JPEGHUFF_VERSION_MAJOR 0
#define JPEGHUFF_VERSION_MINOR 1
#define JPEGHUFF_VERSION_PATCH 1

/// Standard table: luminance DC (T.81 table K.3).
#define JPEGHUFF_TABLE_LUMA_DC 0

/// Standard table: luminance AC (K.5).
#define JPEGHUFF_TABLE_LUMA_AC 1

/// Standard table: chrominance DC (K.4).
#define JPEGHUFF_TABLE_CHROMA_DC 2

/// Standard table: chrominance AC (K.6).
#define JPEGHUFF_TABLE_CHROMA_AC 3

/// Build: the code that spends the fewest bits of all that JPEG allows.
#define JPEGHUFF_BUILD_OPTIMAL 0

/// Build: the procedure of T.81 K.2, which gives the same table as libjpeg.
#define JPEGHUFF_BUILD_ANNEX_K 1

/// Table class: for DC differences, and for the differences of a lossless file.
#define JPEGHUFF_CLASS_DC 0

/// Table class: for AC coefficients.
#define JPEGHUFF_CLASS_AC 1

/// Process: sequential DCT, baseline (SOF0) or extended (SOF1).
#define JPEGHUFF_PROCESS_SEQUENTIAL 0

/// Process: progressive DCT (SOF2).
#define JPEGHUFF_PROCESS_PROGRESSIVE 1

/// Process: lossless (SOF3), which has samples and no blocks.
#define JPEGHUFF_PROCESS_LOSSLESS 2

/// Colour: not known. The encoder writes no segment for it.
#define JPEGHUFF_COLOR_UNKNOWN 0

/// Colour: grey, in one component.
#define JPEGHUFF_COLOR_GRAY 1

/// Colour: Y, Cb and Cr.
#define JPEGHUFF_COLOR_YCBCR 2

/// Colour: red, green and blue.
#define JPEGHUFF_COLOR_RGB 3

/// Colour: cyan, magenta, yellow and black.
#define JPEGHUFF_COLOR_CMYK 4

/// Colour: Y, Cb, Cr and black.
#define JPEGHUFF_COLOR_YCCK 5

/// Order of the 64 values in a block or a quantisation table: row by row. The default.
#define JPEGHUFF_ORDER_NATURAL 0

/// Order: the zigzag in which a file holds them.
#define JPEGHUFF_ORDER_ZIGZAG 1

/// Decoder option: the most threads that a call may use, yours included; 0 for one a core. Default 1. Results do not
/// depend on it.
#define JPEGHUFF_DECODER_THREADS 0

/// Decoder option: a JPEGHUFF_ORDER_ constant, for blocks and quantisation tables. Set it before you open a file or
/// begin a scan.
#define JPEGHUFF_DECODER_ORDER 1

/// Decoder option: the largest width times height to accept. Default 2^30. For all three limits 0 means 0; lift one
/// with UINT64_MAX.
#define JPEGHUFF_DECODER_MAX_PIXELS 2

/// Decoder option: the most scans to accept in a file. Default 500.
#define JPEGHUFF_DECODER_MAX_SCANS 3

/// Decoder option: the most bytes that a file's planes and the decoder's tables for it may take, and the most pushed
/// bytes that are kept. Default UINT64_MAX.
#define JPEGHUFF_DECODER_MAX_MEMORY 4

/// Decoder option: 1 makes every departure from T.81 in a file fail: a missing EOI as TRUNCATED, and all else
/// as CORRUPT. Default 0.
#define JPEGHUFF_DECODER_STRICT 5

/// Decoder option: 1 reads past damage in a file, from the next sound restart marker or scan. What is lost comes out as
/// 0, the call succeeds, and jpeghuff_decoder_losses says where. Set it before you open the file. Default 0.
#define JPEGHUFF_DECODER_SALVAGE 6

/// Decoder option: 1 reads lossless files as early DNG writers made them, with 16 extra bits after the symbol for the
/// difference 32768. Default 0.
#define JPEGHUFF_DECODER_OLD_DNG 7

/// Decoder option: 1 makes a read of a lossless file give the coded differences, modulo 2^16, with no prediction added
/// and no shift. It is for files that predict in a way of their own. Planes that reach to whole MCUs also get the
/// differences of the samples that only fill the last MCUs. Set it before the first row is read. Default 0.
#define JPEGHUFF_DECODER_DIFFERENCES 8

/// Decoder option: the picture's width in pixels, 1 to 65535, for a container such as PDF or TIFF that knows it better
/// than the file does. It replaces the frame header's in every file opened from now on. The default, 0, keeps that.
#define JPEGHUFF_DECODER_TRUE_WIDTH 9

/// Decoder option: the same for the height. It also overrides a DNL segment.
#define JPEGHUFF_DECODER_TRUE_HEIGHT 10

/// Keep: all 64 coefficients of each block. The default.
#define JPEGHUFF_KEEP_ALL 0

/// Keep: the DC values alone. The plane has one int16_t a block: that of block (x, y) is `data[y * stride + x]`.
#define JPEGHUFF_KEEP_DC 1

/// Keep: nothing. The plane is still counted, and its fields are ignored.
#define JPEGHUFF_KEEP_NOTHING 2

/// Departure from T.81: a Huffman table has a code of all 1 bits.
#define JPEGHUFF_DEPARTURE_ALL_ONES_CODE 0

/// Departure: a Huffman table gives one symbol two codes.
#define JPEGHUFF_DEPARTURE_SYMBOL_LISTED_TWICE 1

/// Departure: a table segment defines no table.
#define JPEGHUFF_DEPARTURE_EMPTY_TABLE_SEGMENT 2

/// Departure: a scan uses a Huffman table that nothing defined, and the standard one stood in.
#define JPEGHUFF_DEPARTURE_MISSING_TABLES 3

/// Departure: bytes stand between segments.
#define JPEGHUFF_DEPARTURE_STRAY_BYTES 4

/// Departure: components share an identifier.
#define JPEGHUFF_DEPARTURE_EQUAL_COMPONENT_IDS 5

/// Departure: a scan header has wrong values in fields that its process does not use.
#define JPEGHUFF_DEPARTURE_SCAN_PARAMETERS 6

/// Departure: a frame marked as baseline goes beyond baseline.
#define JPEGHUFF_DEPARTURE_NOT_BASELINE 7

/// Departure: a quantisation table holds a 0.
#define JPEGHUFF_DEPARTURE_ZERO_QUANTIZER 8

/// Departure: a scan lists its components in another order than the frame.
#define JPEGHUFF_DEPARTURE_COMPONENT_ORDER 9

/// Departure: the last byte before a marker is not padded with 1 bits.
#define JPEGHUFF_DEPARTURE_PADDING_BITS 10

/// Departure: bytes of plain padding follow the coded data.
#define JPEGHUFF_DEPARTURE_PADDING_BYTES 11

/// Departure: other bytes follow the coded data, which may be a sign of damage.
#define JPEGHUFF_DEPARTURE_SURPLUS_BYTES 12

/// Departure: a restart marker follows the last MCU of a scan.
#define JPEGHUFF_DEPARTURE_SURPLUS_RESTART 13

/// Departure: the picture is whole, but no EOI marker ends it. Whatever follows is data after the image.
#define JPEGHUFF_DEPARTURE_MISSING_EOI 14

/// Departure: lossless samples leave the precision P, and are read modulo 2^P. The offset is that of the scan's data,
/// and the count is of MCU rows.
#define JPEGHUFF_DEPARTURE_SAMPLES_WRAP 15

/// Departure: the length field of an APPn, COM or DNL segment is 0 or 1. The segment is taken as empty.
#define JPEGHUFF_DEPARTURE_SHORT_LENGTH 16

/// Encoder option: the most threads that a call may use, yours included; 0 for one a core. Default 1. The bytes do
/// not depend on it.
#define JPEGHUFF_ENCODER_THREADS 0

/// Encoder option: a JPEGHUFF_ORDER_ constant, for the blocks and quantisation tables that you give. A file in rows
/// keeps the order, and every other option but THREADS, that was set when it began.
#define JPEGHUFF_ENCODER_ORDER 1

/// Encoder option: a JPEGHUFF_TABLES_ constant, for files written from planes.
#define JPEGHUFF_ENCODER_TABLES 2

/// Encoder option: MCUs between the restart markers of a file, up to 65535; 0 for no markers; or the default,
/// JPEGHUFF_RESTART_AUTO. In a lossless file the interval must be whole rows of MCUs.
#define JPEGHUFF_ENCODER_RESTART_INTERVAL 3

/// Encoder option: a JPEGHUFF_MODE_ constant, for jpeghuff_encoder_optimize.
#define JPEGHUFF_ENCODER_MODE 4

/// Encoder option: a JPEGHUFF_EFFORT_ constant, for jpeghuff_encoder_optimize and SEARCH_SCANS.
#define JPEGHUFF_ENCODER_EFFORT 5

/// Encoder option: a JPEGHUFF_STRIP_ constant, for jpeghuff_encoder_optimize.
#define JPEGHUFF_ENCODER_STRIP 6

/// Encoder option: 1 lets jpeghuff_encoder_optimize recode a file despite any JPEGHUFF_LEFT_ reason but NOT_SMALLER.
/// Default 0.
#define JPEGHUFF_ENCODER_FORCE 7

/// Encoder option: the predictor of a lossless file, 1 to 7 as in T.81 table H.1. The default, 0, picks the best;
/// in jpeghuff_encoder_optimize it keeps the file's own.
#define JPEGHUFF_ENCODER_PREDICTOR 8

/// Encoder option: how many low bits jpeghuff_encoder_write_samples drops from each sample, 0 to 15 and fewer than the
/// precision. Default 0.
#define JPEGHUFF_ENCODER_POINT_TRANSFORM 9

/// Encoder option: 1 leaves out of files written from planes the tables that jpeghuff_encoder_write_tables puts in a
/// stream of their own. Optimal Huffman tables still go into each file. Default 0.
#define JPEGHUFF_ENCODER_ABBREVIATED 10

/// Encoder option: 1 gives a file in rows the same bytes as jpeghuff_encoder_write_planes would: with the tables of
/// the TABLES option, and progressive or in several scans if the frame is. Where that needs the whole picture, the
/// encoder holds its symbols, 4 bytes each, and jpeghuff_encoder_end_file returns all the scans. Default 0.
#define JPEGHUFF_ENCODER_HOLD_ROWS 11

/// Encoder option: 1 gives a DCT file from planes or rows the bytes that libjpeg writes for the same blocks: its
/// optimal tables (T.81 K.2), its slots for the frame's `color`, its segments, its ends of EOB runs, and the scans of
/// jpeg_simple_progression unless a script is set. Such a file is a little larger, and its progressive scans are
/// counted on one thread. Default 0.
#define JPEGHUFF_ENCODER_LIKE_LIBJPEG 12

/// Encoder option: the restart interval of a file from planes or rows, in rows of each scan's MCUs, up to 65535. An
/// interval of over 65535 MCUs is cut to that. The default, 0, leaves the interval to RESTART_INTERVAL.
#define JPEGHUFF_ENCODER_RESTART_ROWS 13

/// Encoder option: 1 gives a progressive file from planes or rows the scans that jpeghuff_encoder_optimize would choose
/// for it, with the EFFORT option, unless a script is set. Default 0.
#define JPEGHUFF_ENCODER_SEARCH_SCANS 14

/// Encoder option: the most bytes of symbols that jpeghuff_encoder_write_planes keeps between counting and writing them,
/// for optimal tables. The rest of the planes is read a second time, which is slower and gives the same file. The
/// default, UINT64_MAX, keeps all, which is about ten times the file. With any other value, jpeghuff_encoder_optimize
/// keeps no symbols of a large picture.
#define JPEGHUFF_ENCODER_MAX_KEPT_BYTES 15

/// Tables: the best for each picture. The default.
#define JPEGHUFF_TABLES_OPTIMAL 0

/// Tables: those of T.81 Annex K, which save a pass over the picture.
#define JPEGHUFF_TABLES_STANDARD 1

/// Restart interval: the default. Like 0, it writes no markers. Unlike 0, it lets jpeghuff_encoder_optimize leave a file
/// with markers as it is, if recoding would not make it smaller.
#define JPEGHUFF_RESTART_AUTO 65536

/// Mode: sequential or progressive, whichever is smaller. The default.
#define JPEGHUFF_MODE_SMALLEST 0

/// Mode: sequential.
#define JPEGHUFF_MODE_SEQUENTIAL 1

/// Mode: progressive.
#define JPEGHUFF_MODE_PROGRESSIVE 2

/// Effort: search for good progressive scans, among the forms that all decoders take. The default.
#define JPEGHUFF_EFFORT_DEFAULT 0

/// Effort: give up a little size for speed.
#define JPEGHUFF_EFFORT_FAST 1

/// Effort: search much longer, and among less common forms too.
#define JPEGHUFF_EFFORT_MAX 2

/// Strip: keep all metadata. The default.
#define JPEGHUFF_STRIP_NONE 0

/// Strip: keep only what bears on the look of the picture: colour, ICC profile, orientation and resolution. The data
/// after the image stays too, with what leads to it, so a preview or clip there may still hold a location; see
/// jpeghuff_encoder_unstripped_size.
#define JPEGHUFF_STRIP_SAFE 1

/// Strip: keep only what a decoder needs. Orientation, resolution, colour profile, gain map and clip are lost. Data
/// after an image that has no EOI stays.
#define JPEGHUFF_STRIP_ALL 2

/// Strip: overwrite the GPS directory of Exif and the places in XMP and IPTC, in embedded images too, and keep all else.
/// jpeghuff_encoder_report tells how much was kept unread.
#define JPEGHUFF_STRIP_LOCATION 3

/// Not left: the file was recoded.
#define JPEGHUFF_LEFT_NONE 0

/// Left: recoding would save nothing.
#define JPEGHUFF_LEFT_NOT_SMALLER 1

/// Left: recoding would break the signature of its Content Credentials (C2PA).
#define JPEGHUFF_LEFT_CONTENT_CREDENTIALS 2

/// Left: a scan has surplus bytes that are not padding, and recoding would erase that sign of damage.
#define JPEGHUFF_LEFT_SURPLUS_BYTES 3

/// Left: its progressive scans stop early, and viewers would show a recoded file differently.
#define JPEGHUFF_LEFT_UNFINISHED_SCANS 4

/// Left: a maker note or a trailer holds offsets that lead past the scans, and recoding would break them.
#define JPEGHUFF_LEFT_FILE_OFFSETS 5

/// Left: its lossless samples wrap around, and would have to be predicted anew, as its restart markers go. They may
/// stem from a maker's own prediction, which that would break.
#define JPEGHUFF_LEFT_SAMPLES_WRAP 6

/// Turn: none. Each turn is 1 less than the Exif orientation that it undoes.
#define JPEGHUFF_TURN_NONE 0

/// Turn: exchange left and right.
#define JPEGHUFF_TURN_FLIP_HORIZONTAL 1

/// Turn: by 180 degrees.
#define JPEGHUFF_TURN_ROTATE_180 2

/// Turn: exchange top and bottom.
#define JPEGHUFF_TURN_FLIP_VERTICAL 3

/// Turn: mirror in the diagonal through the top left corner.
#define JPEGHUFF_TURN_TRANSPOSE 4

/// Turn: by 90 degrees, clockwise.
#define JPEGHUFF_TURN_ROTATE_90 5

/// Turn: mirror in the diagonal through the top right corner.
#define JPEGHUFF_TURN_TRANSVERSE 6

/// Turn: by 270 degrees, clockwise.
#define JPEGHUFF_TURN_ROTATE_270 7

/// Dropped by a transform, as a bit: a thumbnail. It alone is dropped without the FORCE option.
#define JPEGHUFF_DROPPED_THUMBNAIL 1

/// Dropped: the gain map of an HDR photo.
#define JPEGHUFF_DROPPED_GAIN_MAP 2

/// Dropped: a preview, a depth map or another image.
#define JPEGHUFF_DROPPED_OTHER_IMAGE 4

/// Dropped: the clip of a motion photo.
#define JPEGHUFF_DROPPED_CLIP 8

/// Dropped: data of an unknown form after the image.
#define JPEGHUFF_DROPPED_UNKNOWN_DATA 16

/// How a call ended. These numbers are fixed for good.
typedef enum jpeghuff_status {
    /// Success.
    JPEGHUFF_OK = 0,
    /// An argument is invalid, or the call is out of order.
    JPEGHUFF_ERROR_ARGUMENT = 1,
    /// The lists or counts that you gave describe no usable JPEG code.
    JPEGHUFF_ERROR_TABLE = 2,
    /// The input is damaged, or is not JPEG.
    JPEGHUFF_ERROR_CORRUPT = 3,
    /// The input stops short of the picture's end.
    JPEGHUFF_ERROR_TRUNCATED = 4,
    /// The input may be valid, but is of another kind: arithmetic-coded, hierarchical, JPEG-LS.
    JPEGHUFF_ERROR_UNSUPPORTED = 5,
    /// The input exceeds one of the JPEGHUFF_DECODER_MAX_ options. The error text names it.
    JPEGHUFF_ERROR_LIMIT = 6,
    /// An allocation failed.
    JPEGHUFF_ERROR_MEMORY = 7,
    /// What you gave cannot be written: a value is out of range, or a table lacks a symbol.
    JPEGHUFF_ERROR_UNENCODABLE = 8,
    /// The library met a bug of its own. The context has dropped its scan and its open file.
    JPEGHUFF_ERROR_INTERNAL = 9,
    /// No failure: the answer needs bytes that have not been pushed yet. Push more, and call again.
    JPEGHUFF_NEED_INPUT = 10,
    /// The file does not fit your buffer. The call has set `*size` to the bytes that it takes.
    JPEGHUFF_ERROR_BUFFER_TOO_SMALL = 11,
    /// Your progress callback stopped the call.
    JPEGHUFF_ERROR_CANCELLED = 12,
} jpeghuff_status;

/// The context for reading: options, tables, the open file, a scan under way, and working memory.
typedef struct jpeghuff_decoder jpeghuff_decoder;

/// The context for writing: options, the segments and tables that you gave, a scan or file under way, and the output.
typedef struct jpeghuff_encoder jpeghuff_encoder;

/// Entry points into the scans of one file. It never changes, so any number of threads and decoders may share it.
typedef struct jpeghuff_index jpeghuff_index;

/// A Huffman table. Whoever receives one frees it with jpeghuff_table_free.
typedef struct jpeghuff_table jpeghuff_table;

/// One component of a frame.
typedef struct jpeghuff_component {
    /// The identifier in the frame header.
    uint8_t id;
    /// Horizontal sampling factor, 1 to 4.
    uint8_t h_sampling;
    /// Vertical sampling factor, 1 to 4.
    uint8_t v_sampling;
    uint8_t reserved;
    /// The quantisation table, in the order that the context's ORDER option sets. A decoder gives the one that applied
    /// when the component's first scan began. A lossless frame has no use for it.
    uint16_t quant[64];
} jpeghuff_component;

/// A picture's size, process, colour and components: all but its coefficients or samples.
typedef struct jpeghuff_frame {
    /// In pixels, 1 to 65535.
    uint32_t width;
    /// In pixels, 1 to 65535. If the file leaves it to a DNL segment, the decoder has looked it up there.
    uint32_t height;
    /// Bits a sample: 8 or 12, or 2 to 16 if lossless.
    uint32_t precision;
    /// A JPEGHUFF_PROCESS_ constant.
    uint32_t process;
    /// A JPEGHUFF_COLOR_ constant. A file carries it in a JFIF or an Adobe segment, which the decoder reads and the
    /// encoder writes. For a DCT file with neither, the decoder assumes what viewers do. No colours are converted.
    uint32_t color;
    /// 1 to 4.
    uint32_t component_count;
    jpeghuff_component components[4];
    uint32_t reserved[8];
} jpeghuff_frame;

/// Where one component's blocks are, in memory that you own: block (x, y) starts at `data[64 * (y * stride + x)]`. An
/// encoder never writes there. A plane may be larger than a call needs. What lies between its rows is left alone.
typedef struct jpeghuff_plane {
    int16_t *data;
    /// In blocks.
    size_t width;
    /// In blocks.
    size_t height;
    /// Blocks from one row to the next; at least `width`.
    size_t stride;
} jpeghuff_plane;

/// Where one component's samples are, in memory that you own: sample (x, y) is
/// `data[y * row_stride + x * sample_stride]`. For N components interleaved in one buffer, set `sample_stride` to N,
/// and start each `data` one sample after the last. An encoder never writes there.
typedef struct jpeghuff_sample_plane {
    uint16_t *data;
    /// In samples.
    size_t width;
    /// In samples.
    size_t height;
    /// Elements of `data` from one row to the next.
    size_t row_stride;
    /// Elements of `data` from one sample to the next; at least 1.
    size_t sample_stride;
} jpeghuff_sample_plane;

/// An APPn or COM segment of the open file.
typedef struct jpeghuff_segment {
    /// What follows the length field. It points into the bytes that you opened, or into the copy of those pushed.
    const uint8_t *data;
    /// Of `data`.
    size_t size;
    /// Of the marker's FF byte in the file.
    size_t offset;
    /// The marker's second byte: 0xE0 + n for APPn, 0xFE for COM. 0 if there are no more segments.
    uint32_t marker;
    uint32_t reserved[3];
} jpeghuff_segment;

/// Which part of a picture one scan of a file codes, as in its SOS segment.
typedef struct jpeghuff_scan_header {
    /// 1 to 4.
    uint32_t component_count;
    /// Indices into the frame's `components`.
    uint8_t components[4];
    /// The first coefficient of the band, in zigzag order. In a lossless scan, the predictor.
    uint8_t ss;
    /// The last coefficient of the band.
    uint8_t se;
    /// The `al` of the band's previous scan, or 0 in its first.
    uint8_t ah;
    /// The number of low bits that are left out. In a lossless scan, the point transform.
    uint8_t al;
    uint32_t reserved[3];
} jpeghuff_scan_header;

/// A scan of the open file.
typedef struct jpeghuff_scan_info {
    /// Of the first entropy-coded byte in the file.
    size_t offset;
    /// Of the entropy-coded bytes, restart markers included.
    size_t size;
    jpeghuff_scan_header header;
    /// MCUs between restart markers; 0 if there are none.
    uint32_t restart_interval;
    /// The slot of each component's DC table, in the order of `header.components`; see jpeghuff_decoder_table.
    uint8_t dc_slots[4];
    /// Likewise for the AC tables.
    uint8_t ac_slots[4];
    uint32_t reserved[3];
} jpeghuff_scan_info;

/// A rectangle in MCUs. An MCU has 8 by 8 pixels, times the largest sampling factors if there are several components.
typedef struct jpeghuff_region {
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
} jpeghuff_region;

/// One way in which a file departs from T.81 and can still be read in full.
typedef struct jpeghuff_departure {
    /// How often the file does so.
    size_t count;
    /// Where in the file it first does.
    size_t offset;
    /// A JPEGHUFF_DEPARTURE_ constant. Later versions may add kinds.
    uint32_t kind;
    uint32_t reserved[3];
} jpeghuff_departure;

/// A part of one scan that the salvage option could not recover.
typedef struct jpeghuff_loss {
    /// Counted from the start of the scan.
    uint64_t first_mcu;
    uint64_t mcu_count;
    /// The index of the scan. It equals the number of scans if a scan is missing altogether.
    size_t scan;
    /// Where in the file the damage was found.
    size_t offset;
    /// The first row of pixels that is affected.
    uint32_t first_row;
    uint32_t row_count;
    uint32_t reserved[4];
} jpeghuff_loss;

/// One component of a jpeghuff_scan. The tables may be null if the scan is only to be counted.
typedef struct jpeghuff_scan_component {
    const jpeghuff_table *dc;
    const jpeghuff_table *ac;
    /// The product of the sampling factors, or 1 in a scan of one component.
    uint32_t blocks_per_mcu;
} jpeghuff_scan_component;

/// A sequential scan, for callers that read or write the rest of the file themselves.
///
/// Its blocks are passed in coding order, MCU after MCU, and may be split between calls in any way; memory does not
/// grow with the length of the scan. Its bytes are as a file holds them after the SOS segment: stuffed, with restart
/// markers, and with no marker of another kind. Any failure of a call on the scan ends the scan.
typedef struct jpeghuff_scan {
    /// Bits a sample: 8 or 12.
    uint32_t precision;
    /// MCUs between restart markers, up to 65535; 0 means no markers.
    uint32_t restart_interval;
    /// 1 to 4.
    uint32_t component_count;
    jpeghuff_scan_component components[4];
    uint32_t reserved[8];
} jpeghuff_scan;

/// All that a decoder of a scan carries from one MCU to the next. With it, the scan can go on at a place that was noted
/// earlier, or pass between this decoder and another library's.
typedef struct jpeghuff_scan_position {
    /// How many MCUs have been decoded. If a restart marker is due, it is still to come.
    uint64_t mcu;
    /// Its low `bit_count` bits have been taken from the input, and not yet decoded. The next is the highest of them.
    uint64_t bits;
    /// At most 64.
    uint32_t bit_count;
    /// The last DC value of each component of the scan.
    int16_t predictions[4];
    uint32_t reserved[3];
} jpeghuff_scan_position;

/// A part of a picture, in pixels from its top left corner.
typedef struct jpeghuff_rectangle {
    uint32_t x;
    uint32_t y;
    uint32_t width;
    uint32_t height;
} jpeghuff_rectangle;

/// What to do to a picture, in the order of the fields. All zeros do nothing.
typedef struct jpeghuff_transform {
    /// 1 turns it upright, by the orientation in Exif or else XMP, and sets both to 1.
    uint32_t auto_orient;
    /// 1 keeps only the luminance. An MCU then has 8 by 8 pixels.
    uint32_t grayscale;
    /// A JPEGHUFF_TURN_ constant.
    uint32_t turn;
    /// 1 drops the pixels of a partial MCU that would land on the top or left edge. With 0, such a file fails.
    uint32_t trim;
    /// The part of the result to keep, or all zeros. Its corner moves up and left to the grid of MCUs, and its size
    /// grows by as much.
    jpeghuff_rectangle crop;
    uint32_t reserved[8];
} jpeghuff_transform;

/// What became of a file.
typedef struct jpeghuff_report {
    /// How many bytes of metadata JPEGHUFF_STRIP_LOCATION has kept and did not understand, such as a camera's maker
    /// note. Those after the image are counted by jpeghuff_encoder_unstripped_size.
    uint64_t unread_size;
    /// 1 if a transform had something to change. Otherwise the fields below are 0.
    uint32_t transformed;
    /// The JPEGHUFF_TURN_ constant that does what the orientation and the requested turn did together.
    uint32_t turn;
    /// The pixels that were trimmed off the left and top edges of the turned picture.
    uint32_t trimmed_columns;
    uint32_t trimmed_rows;
    /// What the new file has of the turned and trimmed picture: all of it, unless it was cropped.
    jpeghuff_rectangle rectangle;
    /// The JPEGHUFF_DROPPED_ bits of the parts that could not follow the picture.
    uint32_t dropped;
    uint32_t reserved[7];
} jpeghuff_report;

/// A progress callback. `share` is how much of the call is done: it runs from 0 to 1, and never falls within a call.
/// Return 0 to go on, or anything else to cancel the call.
///
/// It runs on the thread that made the call. It must return, and must not use the context that calls it.
typedef int (*jpeghuff_progress)(void *user, double share);

/// A task that the library gives to your pool.
typedef void (*jpeghuff_task)(void *argument);

/// A thread pool: a function that arranges for `task(argument)` to be called exactly once, on any thread.
///
/// It runs on the thread that made the call, and should only queue the task. That thread then works too, and never waits
/// for a task to start. So the pool may be busy, may have one thread, and may be the one whose thread made the call. A
/// task that starts late returns at once, even if the context has been freed. One that never runs leaks a few bytes.
typedef void (*jpeghuff_pool)(void *user, jpeghuff_task task, void *argument);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/// The version of the library that is running, as "MAJOR.MINOR.PATCH". The JPEGHUFF_VERSION_ macros give that of
/// the header.
const char *jpeghuff_version(void);

/// A short description of a status; never null, even for an unknown one. A context's _error function has the details.
const char *jpeghuff_status_message(int32_t status);

/// Makes the example table of T.81 Annex K that `which`, a JPEGHUFF_TABLE_ constant, names.
jpeghuff_status jpeghuff_table_standard(uint32_t which, jpeghuff_table **table);

/// Makes a table from the two lists of a DHT segment: `bits[i]` codes have i + 1 bits, and `huffval` holds their
/// `count` symbols, shortest code first. A table with a code of all 1 bits is accepted, but no file is written with it.
///
/// Fails with TABLE if `count` is 0 or not the sum of `bits`, or if `bits` asks for more codes than there is room for.
jpeghuff_status jpeghuff_table_from_lists(const uint8_t bits[16],
                                          const uint8_t *huffval,
                                          size_t count,
                                          jpeghuff_table **table);

/// Makes a table for symbols that occur `counts[symbol]` times, by the method of a JPEGHUFF_BUILD_ constant. Symbols
/// that never occur get no code. No code is longer than 16 bits, or is all 1 bits.
///
/// Fails with TABLE if every count is 0.
jpeghuff_status jpeghuff_table_from_counts(const uint64_t counts[256], uint32_t build, jpeghuff_table **table);

/// Copies out the lists that jpeghuff_table_from_lists takes. Only the first `*count` bytes of `huffval` are written.
jpeghuff_status jpeghuff_table_lists(const jpeghuff_table *table,
                                     uint8_t bits[16],
                                     uint8_t huffval[256],
                                     size_t *count);

/// Gives the code of a symbol in the low `*length` bits of `*code`: T.81's EHUFCO and EHUFSI. Both are 0 for a
/// symbol that the table lacks, which is no failure.
jpeghuff_status jpeghuff_table_code(const jpeghuff_table *table, uint8_t symbol, uint16_t *code, uint8_t *length);

/// Decodes one symbol from `window`, the next 16 bits of a stream with the first of them in the top bit, and gives
/// the length of its code.
///
/// Fails with CORRUPT if the window begins with none of the table's codes.
jpeghuff_status jpeghuff_table_symbol(const jpeghuff_table *table, uint16_t window, uint8_t *symbol, uint8_t *length);

/// Frees a table. Contexts that were given it are not affected.
void jpeghuff_table_free(jpeghuff_table *table);

/// Gives the size of the plane for `frame->components[component]`. For a DCT frame it is in blocks, and includes those
/// that pad the picture to whole MCUs; in a frame of one component the MCU is a single block, whatever the sampling
/// factors say. For a lossless frame it is in samples, with no padding.
///
/// Fails with ARGUMENT if the frame is not one that JPEG allows, or lacks the component.
jpeghuff_status jpeghuff_frame_plane_size(const jpeghuff_frame *frame,
                                          uint32_t component,
                                          size_t *width,
                                          size_t *height);

/// Gives the height of the picture in rows of MCUs, the unit of jpeghuff_decoder_read_rows and
/// jpeghuff_encoder_write_rows. Divide the height of a DCT plane by it for that plane's rows of blocks in each.
///
/// Fails with ARGUMENT if the frame is not one that JPEG allows.
jpeghuff_status jpeghuff_frame_mcu_rows(const jpeghuff_frame *frame, size_t *mcu_rows);

/// Makes a decoder with the default options. Free it with jpeghuff_decoder_free.
jpeghuff_status jpeghuff_decoder_new(jpeghuff_decoder **decoder);

/// Frees a decoder. It does not touch the bytes of the open file, which may already be gone.
void jpeghuff_decoder_free(jpeghuff_decoder *decoder);

/// Says in English what made the decoder's last call fail, and where; "" if that call succeeded. The result is never
/// null. The decoder owns the text, and replaces it in each call that returns a status.
const char *jpeghuff_decoder_error(const jpeghuff_decoder *decoder);

/// The offset in the input at which the decoder's last call failed, or -1 if it succeeded or its failure has none.
int64_t jpeghuff_decoder_error_offset(const jpeghuff_decoder *decoder);

/// Says by a JPEGHUFF_KEEP_ constant how much of a component, 0 to 3, jpeghuff_decoder_read_planes and _read_rows give
/// from now on. The less, the faster they are. It must stay the same through the rows of a picture. A scan that holds
/// nothing that is kept is not decoded, so its damage goes unseen, unless the STRICT option is set.
///
/// It also applies to `scan->components[component]` in each later jpeghuff_decoder_begin_scan. Blocks keep their room
/// there, and with less than ALL only their first value is written.
jpeghuff_status jpeghuff_decoder_set_keep(jpeghuff_decoder *decoder, uint32_t component, uint32_t keep);

/// Sets the JPEGHUFF_DECODER_ option named, for all later calls.
///
/// Fails with ARGUMENT if the option cannot take the value, and then keeps the old one.
jpeghuff_status jpeghuff_decoder_set_option(jpeghuff_decoder *decoder, uint32_t option, uint64_t value);

/// Makes `jpeg` the open file, and describes it in `*frame`. The limits have been checked by then, so it is safe to
/// allocate the planes that the frame calls for. Any earlier file is closed and any scan dropped, even on failure.
///
/// The decoder keeps the pointer and makes no copy. The bytes must be there, unchanged, whenever you call
/// jpeghuff_decoder_read_planes, _read_samples, _read_rows, _read_sample_rows, _read_region, _build_index, _check or
/// _next_segment, or pass the decoder to jpeghuff_encoder_optimize or _copy_metadata. Nothing else looks at them: you may free them and go on
/// using the decoder.
///
/// Fails with CORRUPT, UNSUPPORTED or LIMIT for what the headers show, and with TRUNCATED if they are cut short.
/// Without the salvage option, a file is also TRUNCATED if it has fewer bits than its first scan has blocks or samples.
/// Damage from the first scan on shows only when the file is read. A picture that no EOI follows is decoded once here,
/// to find its end.
jpeghuff_status jpeghuff_decoder_open(jpeghuff_decoder *decoder,
                                      const uint8_t *jpeg,
                                      size_t size,
                                      jpeghuff_frame *frame);

/// Describes the open file in `*frame`, and fails as jpeghuff_decoder_open does. A pushed file has a frame once its
/// first scan has begun. In rare files that changes until the image has ended: a DNL segment may give another height,
/// and a later scan its own quantisation table. A height that leaves out rows already read is UNSUPPORTED.
jpeghuff_status jpeghuff_decoder_frame(const jpeghuff_decoder *decoder, jpeghuff_frame *frame);

/// Decodes the open file, sequential or progressive, into one plane for each component. Each must be at least the size
/// from jpeghuff_frame_plane_size. They need no clearing: the call writes every block of their width and height, with 0
/// for all that the file does not code. It may be called again.
///
/// Fails with CORRUPT or TRUNCATED for damage. Fails with ARGUMENT if the file is lossless, if `count` is not the
/// number of components, or if planes are too small or overlap.
jpeghuff_status jpeghuff_decoder_read_planes(jpeghuff_decoder *decoder, const jpeghuff_plane *planes, size_t count);

/// As jpeghuff_decoder_read_planes, for a lossless file and no other. The samples are the picture's own: the decoder
/// adds the predictions, and shifts left by the point transform. Planes that overlap are not refused; a sample that
/// they share gets the value of one of them.
jpeghuff_status jpeghuff_decoder_read_samples(jpeghuff_decoder *decoder,
                                              const jpeghuff_sample_plane *planes,
                                              size_t count);

/// Decodes the next `mcu_rows` rows of MCUs into the top of the planes, which need be no taller than that (see
/// jpeghuff_frame_mcu_rows). Memory does not grow with the height of the picture. `*mcu_rows_read` is less than
/// `mcu_rows` at the bottom of the picture, or when a pushed file has no more so far, and is 0 after the last row.
/// Opening the file again, or reading all of it, returns to the top. One row a call is as fast as many.
///
/// Fails as jpeghuff_decoder_read_planes does.
jpeghuff_status jpeghuff_decoder_read_rows(jpeghuff_decoder *decoder,
                                           const jpeghuff_plane *planes,
                                           size_t count,
                                           size_t mcu_rows,
                                           size_t *mcu_rows_read);

/// As jpeghuff_decoder_read_rows, for a lossless file and no other. An MCU row is one line of each component, or
/// v_sampling lines where the frame has several components.
///
/// Fails as jpeghuff_decoder_read_samples does.
jpeghuff_status jpeghuff_decoder_read_sample_rows(jpeghuff_decoder *decoder,
                                                  const jpeghuff_sample_plane *planes,
                                                  size_t count,
                                                  size_t mcu_rows,
                                                  size_t *mcu_rows_read);

/// Decodes the open file, of any process, and throws the picture away. It needs no planes, and ends with the status,
/// departures and losses that a read would. So does a read that keeps nothing of any component.
jpeghuff_status jpeghuff_decoder_check(jpeghuff_decoder *decoder);

/// Gives the APPn and COM segments of the open file in order, those between scans too. Set `*cursor` to 0, and call
/// until `segment->marker` is 0; each call advances the cursor.
jpeghuff_status jpeghuff_decoder_next_segment(jpeghuff_decoder *decoder, size_t *cursor, jpeghuff_segment *segment);

/// Lists the scans of the open file in order. `*count` is how many there are, of which no more than `capacity` are
/// written; pass null and 0 just to count them.
jpeghuff_status jpeghuff_decoder_scans(const jpeghuff_decoder *decoder,
                                       jpeghuff_scan_info *scans,
                                       size_t capacity,
                                       size_t *count);

/// Gives the number of bytes that the open image takes, up to and including its EOI marker. Whatever follows, such as
/// the next frame of a Motion JPEG stream, starts at that offset. A whole picture without an EOI ends with its last
/// block, or with the APPn and COM segments that directly follow that.
///
/// Fails with TRUNCATED or CORRUPT if the image has neither an EOI nor a whole picture, unless it is being salvaged.
/// Fails with ARGUMENT if a pushed image has no EOI, and only some of its rows have been read.
jpeghuff_status jpeghuff_decoder_image_size(const jpeghuff_decoder *decoder, size_t *size);

/// Opens a file whose bytes you give to jpeghuff_decoder_push as they arrive. Any earlier file is closed, with all
/// that was pushed for it, and any scan is dropped.
///
/// Every call on an open file works on it, and answers JPEGHUFF_NEED_INPUT while it must wait: push more, and call
/// again. jpeghuff_decoder_next_segment gives each segment, and jpeghuff_decoder_frame the frame, once their bytes are
/// there. However the bytes are split, results, departures, losses and errors are those of jpeghuff_decoder_open on
/// the whole file. So damage is told only once the image has ended; until then the reads answer NEED_INPUT.
///
/// If one scan holds the whole picture, jpeghuff_decoder_read_rows, _read_sample_rows and _check go on as its bytes
/// arrive, and drop them. Memory then does not grow with the picture, and the file can be read only once: once a check
/// has begun, reading rows fails with ARGUMENT. Any other file or read waits for the image's end, and keeps
/// the bytes.
jpeghuff_status jpeghuff_decoder_begin_push(jpeghuff_decoder *decoder);

/// Takes a copy of the input's next bytes. They may be cut anywhere, and may go on past the image's end. Segments that
/// you were given before are no longer valid.
///
/// Decoding is faster in larger steps, so rows lag behind: by a quarter of the scan so far, at most 96 KB, and about a
/// row. A `size` of 0 says that the sender has paused, and lets the next reads catch up.
///
/// Fails with LIMIT, and takes nothing, if more would have to be kept than JPEGHUFF_DECODER_MAX_MEMORY, or if one image
/// grows to that much more than its frame can need; without that option, 256 MB more. What is wrong with the file is
/// told by the other calls.
jpeghuff_status jpeghuff_decoder_push(jpeghuff_decoder *decoder, const uint8_t *bytes, size_t size);

/// Says that no byte will follow. From now on no call answers NEED_INPUT, and a file that is cut short is TRUNCATED.
/// An image that ends with EOI can be read without this call.
jpeghuff_status jpeghuff_decoder_end_push(jpeghuff_decoder *decoder);

/// Leaves the pushed image, read or not, sound or not, for the next one in the input, as in Motion JPEG. The image may be
/// cut short anywhere. What lies between the two is passed over, and offsets count from the new SOI. `*found` is 1, or
/// 0 if the input ends first.
///
/// Answers NEED_INPUT until this image has ended and the next has begun.
jpeghuff_status jpeghuff_decoder_next_image(jpeghuff_decoder *decoder,
                                            uint32_t *found);

/// As jpeghuff_decoder_read_planes, for a region: the planes get just what that call has there. Each needs the
/// component's h_sampling by v_sampling blocks for each MCU, or one block if there is only one component. With an index
/// it decodes little else. Without one it passes over all that comes before the region's end.
///
/// Fails with CORRUPT or TRUNCATED for damage in what it decodes or in the file's markers, and with UNSUPPORTED for a
/// lossless file. Fails with ARGUMENT if the region is empty or reaches outside the frame, or the planes do not fit.
jpeghuff_status jpeghuff_decoder_read_region(jpeghuff_decoder *decoder,
                                             const jpeghuff_region *region,
                                             const jpeghuff_plane *planes,
                                             size_t count);

/// Checks the whole open file, and makes its index. Later regions of this open file use it too. Free it with
/// jpeghuff_index_free.
///
/// Fails as jpeghuff_decoder_check does without the salvage option, and with UNSUPPORTED for a lossless file.
jpeghuff_status jpeghuff_decoder_build_index(jpeghuff_decoder *decoder, jpeghuff_index **index);

/// As jpeghuff_decoder_open, for a file that has an index. It touches only the headers and the ends of the scans, and
/// jpeghuff_decoder_read_region then only the region. The decoder shares the index, so you may free yours at any time.
///
/// Fails with ARGUMENT if the index was made for another file. That test cannot see a change within a scan that keeps
/// its length; a region is then wrong or fails, but no call reaches outside a buffer.
jpeghuff_status jpeghuff_decoder_open_indexed(jpeghuff_decoder *decoder,
                                              const uint8_t *jpeg,
                                              size_t size,
                                              const jpeghuff_index *index,
                                              jpeghuff_frame *frame);

/// Gives the index in the form to save, which is the same on every platform. The index owns the bytes.
jpeghuff_status jpeghuff_index_bytes(const jpeghuff_index *index, const uint8_t **bytes, size_t *size);

/// Makes an index of a copy of saved bytes. Free it with jpeghuff_index_free.
///
/// Fails with TRUNCATED if they are cut short, with CORRUPT if they are damaged or no index, and with UNSUPPORTED if
/// they are of a later version.
jpeghuff_status jpeghuff_index_from_bytes(const uint8_t *bytes, size_t size, jpeghuff_index **index);

/// Frees an index. A decoder that uses it keeps its memory until it opens another file.
void jpeghuff_index_free(jpeghuff_index *index);

/// Lists how the open file departs from T.81, one entry for each kind, in the order of their offsets. Opening finds
/// those in the headers, and a read adds the rest. `capacity` and `count` are as in jpeghuff_decoder_scans.
jpeghuff_status jpeghuff_decoder_departures(const jpeghuff_decoder *decoder,
                                            jpeghuff_departure *departures,
                                            size_t capacity,
                                            size_t *count);

/// A sentence on a JPEGHUFF_DEPARTURE_ constant, known or not; never null.
const char *jpeghuff_departure_message(uint32_t kind);

/// Lists what the last read of the open file lost. Only the salvage option lets a read lose anything; a count of 0
/// then means that the picture is whole. `capacity` and `count` are as in jpeghuff_decoder_scans.
jpeghuff_status jpeghuff_decoder_losses(const jpeghuff_decoder *decoder,
                                        jpeghuff_loss *losses,
                                        size_t capacity,
                                        size_t *count);

/// Gives a copy, which you free, of the open file's Huffman table in a JPEGHUFF_CLASS_ and a slot from 0 to 3. If the
/// file redefines the slot, it is the table of the last scan that used it. For an empty slot the call succeeds, and
/// `*table` is null.
jpeghuff_status jpeghuff_decoder_table(const jpeghuff_decoder *decoder,
                                       uint32_t table_class,
                                       uint32_t slot,
                                       jpeghuff_table **table);

/// Presets the Huffman table in a JPEGHUFF_CLASS_ and a slot from 0 to 3, for every file opened from now until
/// jpeghuff_decoder_clear_tables. A file that defines the slot uses its own table, which does not outlast that file.
jpeghuff_status jpeghuff_decoder_set_table(jpeghuff_decoder *decoder,
                                           uint32_t table_class,
                                           uint32_t slot,
                                           const jpeghuff_table *table);

/// Presets all the Huffman and quantisation tables of a tables-only stream, such as TIFF's JPEGTables field. They are
/// copied, and last as those of jpeghuff_decoder_set_table do.
///
/// Fails with CORRUPT or TRUNCATED if the stream is damaged.
jpeghuff_status jpeghuff_decoder_load_tables(jpeghuff_decoder *decoder, const uint8_t *bytes, size_t size);

/// Forgets every table that was preset or loaded.
jpeghuff_status jpeghuff_decoder_clear_tables(jpeghuff_decoder *decoder);

/// Starts to decode a scan, in place of any that is under way. Nothing of `*scan` is needed after the call.
///
/// Fails with ARGUMENT if a field is out of range, or a table is null.
jpeghuff_status jpeghuff_decoder_begin_scan(jpeghuff_decoder *decoder, const jpeghuff_scan *scan);

/// Decodes the scan's next bytes into at most `capacity` blocks. `*count` is the number of blocks written, and
/// `*consumed` the number of bytes taken; pass those that were not taken to the next call. The input may be split at
/// any byte, and the decoder keeps no pointer to it. Blocks from `*count` up to `capacity` may have been overwritten.
///
/// The call goes on until it has written `capacity` blocks, or else has taken all the bytes and cannot complete another
/// block. In the first case the last byte taken is the one in which the last block ends, or the 00 stuffed after it.
/// The decoder does not know how long the scan is: never ask for more blocks than remain, and the bytes taken then
/// show you where it ends. It looks ahead in the bytes, and keeps that work for later calls; so a few blocks a call are
/// fast if you offer all the bytes that you have.
///
/// Fails with CORRUPT for invalid data, or a restart marker out of place or of sequence. Fails with TRUNCATED if any
/// other marker stands where a block should. Both failures do set `*consumed` and `*count`.
jpeghuff_status jpeghuff_decoder_read_blocks(jpeghuff_decoder *decoder,
                                             const uint8_t *bytes,
                                             size_t size,
                                             int16_t *blocks,
                                             size_t capacity,
                                             size_t *consumed,
                                             size_t *count);

/// As jpeghuff_decoder_read_blocks, but passes over at most `wanted` blocks, which is faster than making them.
jpeghuff_status jpeghuff_decoder_skip_blocks(jpeghuff_decoder *decoder,
                                             const uint8_t *bytes,
                                             size_t size,
                                             size_t wanted,
                                             size_t *consumed,
                                             size_t *count);

/// Gives the position of the scan. Its input goes on after the bytes that have been taken.
///
/// Fails with ARGUMENT if the scan stands within an MCU, or if its last call ran out of bytes.
jpeghuff_status jpeghuff_decoder_tell_scan(jpeghuff_decoder *decoder, jpeghuff_scan_position *position);

/// Lets the scan that is under way go on from a position, with the bytes that follow it. Offsets of later failures
/// count from there. The next call may look ahead in 250 KB of the bytes, so offer fewer if you want few blocks.
///
/// Fails with ARGUMENT if a field is out of range.
jpeghuff_status jpeghuff_decoder_seek_scan(jpeghuff_decoder *decoder, const jpeghuff_scan_position *position);

/// Makes an encoder with the default options. Free it with jpeghuff_encoder_free.
jpeghuff_status jpeghuff_encoder_new(jpeghuff_encoder **encoder);

/// Frees an encoder, and with it the bytes that it last returned.
void jpeghuff_encoder_free(jpeghuff_encoder *encoder);

/// As jpeghuff_decoder_error, for the encoder's last call.
const char *jpeghuff_encoder_error(const jpeghuff_encoder *encoder);

/// The offset in the source file at which the encoder's last call failed, if that was jpeghuff_encoder_optimize and
/// the failure has an offset. Otherwise -1.
int64_t jpeghuff_encoder_error_offset(const jpeghuff_encoder *encoder);

/// Sets the JPEGHUFF_ENCODER_ option named, for all later calls.
///
/// Fails with ARGUMENT if the option cannot take the value, and then keeps the old one.
jpeghuff_status jpeghuff_encoder_set_option(jpeghuff_encoder *encoder, uint32_t option, uint64_t value);

/// Writes a whole file, sequential or progressive as `frame->process` says, from one plane for each component. A
/// sequential file is baseline if the frame permits. The blocks that pad a plane to whole MCUs are coded like the
/// others, so give them a value; 0 is fine.
///
/// Fails with UNENCODABLE, naming the block, for a coefficient beyond the precision or a symbol that the tables lack;
/// and for a progressive frame whose components share an id. Fails with ARGUMENT for an invalid or lossless frame, for
/// planes that do not fit it, and for a progressive frame with standard or given tables, or a script unfit for it.
jpeghuff_status jpeghuff_encoder_write_planes(jpeghuff_encoder *encoder,
                                              const jpeghuff_frame *frame,
                                              const jpeghuff_plane *planes,
                                              size_t count,
                                              const uint8_t **jpeg,
                                              size_t *size);

/// Writes a whole lossless file from one plane for each component.
///
/// Fails with UNENCODABLE for a sample beyond the precision, or a symbol that the tables lack. Fails with ARGUMENT for
/// a frame that is invalid or not lossless, and for planes, a point transform or a restart interval unfit for it.
jpeghuff_status jpeghuff_encoder_write_samples(jpeghuff_encoder *encoder,
                                               const jpeghuff_frame *frame,
                                               const jpeghuff_sample_plane *planes,
                                               size_t count,
                                               const uint8_t **jpeg,
                                               size_t *size);

/// Starts a file that you supply some rows at a time, and returns its headers. The file is these bytes, those of each
/// jpeghuff_encoder_write_rows, and those of jpeghuff_encoder_end_file. A scan or file under way is dropped, and a
/// failure of any of the three calls drops this one.
///
/// By default the file is sequential, has the tables of jpeghuff_encoder_set_tables or else the standard ones, and
/// comes out row by row. For optimal tables or progressive scans, set JPEGHUFF_ENCODER_HOLD_ROWS.
///
/// Fails with ARGUMENT for a frame that is invalid or lossless; and, without HOLD_ROWS, for one that is progressive or
/// has more than 10 blocks in an MCU.
jpeghuff_status jpeghuff_encoder_begin_file(jpeghuff_encoder *encoder,
                                            const jpeghuff_frame *frame,
                                            const uint8_t **bytes,
                                            size_t *size);

/// Codes the next `mcu_rows` rows of MCUs (see jpeghuff_frame_mcu_rows) from the top of the planes, and returns the
/// file's next bytes, if any.
///
/// Fails as jpeghuff_encoder_write_planes does, and with ARGUMENT for more rows than the picture has left.
jpeghuff_status jpeghuff_encoder_write_rows(jpeghuff_encoder *encoder,
                                            const jpeghuff_plane *planes,
                                            size_t count,
                                            size_t mcu_rows,
                                            const uint8_t **bytes,
                                            size_t *size);

/// Returns the last bytes of the file, EOI included.
///
/// Fails with ARGUMENT if rows are missing. Where rows were held, it may also fail with UNENCODABLE for any of them.
jpeghuff_status jpeghuff_encoder_end_file(jpeghuff_encoder *encoder, const uint8_t **bytes, size_t *size);

/// Writes a tables-only stream, such as TIFF's JPEGTables field, to go with files written under
/// JPEGHUFF_ENCODER_ABBREVIATED. It holds the frame's quantisation tables, the Huffman tables of
/// jpeghuff_encoder_set_tables, and the standard ones if the TABLES option asks for them. Optimal tables differ from
/// file to file, and so are not in it.
///
/// Fails as jpeghuff_encoder_write_planes does for the frame.
jpeghuff_status jpeghuff_encoder_write_tables(jpeghuff_encoder *encoder,
                                              const jpeghuff_frame *frame,
                                              const uint8_t **bytes,
                                              size_t *size);

/// Gives the largest size that a file of this frame can have, with the present options, segments and script. It allows
/// for the longest codes and for stuffing after every byte, so it is over three times the planes. A buffer of that size
/// costs little, as the pages that the file does not reach are never touched.
///
/// Fails as jpeghuff_encoder_write_planes does for the frame, and with MEMORY if the size does not fit a size_t.
jpeghuff_status jpeghuff_encoder_bound(const jpeghuff_encoder *encoder, const jpeghuff_frame *frame, size_t *size);

/// As jpeghuff_encoder_write_planes, into the first `*size` bytes of your `buffer`. That must overlap neither the planes
/// nor bytes that the encoder returned. After a failure it may hold a part of the file.
///
/// Fails with BUFFER_TOO_SMALL if the file takes more than `capacity` bytes, and then sets `*size` to what it takes.
/// With a `capacity` of 0, `buffer` may be null.
jpeghuff_status jpeghuff_encoder_write_planes_into(jpeghuff_encoder *encoder,
                                                   const jpeghuff_frame *frame,
                                                   const jpeghuff_plane *planes,
                                                   size_t count,
                                                   uint8_t *buffer,
                                                   size_t capacity,
                                                   size_t *size);

/// As jpeghuff_encoder_write_samples, with the buffer of jpeghuff_encoder_write_planes_into.
jpeghuff_status jpeghuff_encoder_write_samples_into(jpeghuff_encoder *encoder,
                                                    const jpeghuff_frame *frame,
                                                    const jpeghuff_sample_plane *planes,
                                                    size_t count,
                                                    uint8_t *buffer,
                                                    size_t capacity,
                                                    size_t *size);

/// Gives each later file that is written from planes the APPn and COM segments of the file that is open in `source`:
/// its orientation, colour profile and all else. They are copied, and replace the segments that were added so far;
/// jpeghuff_encoder_add_segment adds more, and jpeghuff_encoder_clear_segments forgets them.
///
/// The data after the source's image, such as a gain map, is not carried over, so neither is the Multi-Picture index
/// that leads to it. Exif, colour and JFIF segments that follow a scan are left out too, as viewers ignore them there.
/// All else is copied unread: XMP may still announce a gain map or a clip, and a signature no longer holds.
///
/// Fails with ARGUMENT if no file is open. The text of every failure is on the encoder.
jpeghuff_status jpeghuff_encoder_copy_metadata(jpeghuff_encoder *encoder, jpeghuff_decoder *source);

/// Writes the file that is open in `source` again, in fewer bytes. The picture stays exactly the same; so do the APPn
/// and COM segments and the data after EOI, unless the STRIP option is set, and a Multi-Picture index is kept correct.
/// A strip never makes the file larger, nor does a mode that it is already in: its own scans stay if they are smaller.
///
/// Some files are better left as they are. The call then succeeds and returns a copy, which the encoder owns as usual;
/// jpeghuff_encoder_left_reason tells why. The open file may be the bytes that this encoder last returned.
///
/// The file is held to the limits of `source`, but is never salvaged: damage fails as CORRUPT or TRUNCATED. Fails with
/// UNENCODABLE if a mode, restart interval, predictor or strip that you set cannot be obeyed. The text of every failure
/// is on the encoder.
jpeghuff_status jpeghuff_encoder_optimize(jpeghuff_encoder *encoder,
                                          jpeghuff_decoder *source,
                                          const uint8_t **jpeg,
                                          size_t *size);

/// Gives the JPEGHUFF_LEFT_ constant for the encoder's last jpeghuff_encoder_optimize or _transform.
/// Later versions may add reasons.
///
/// Fails with ARGUMENT if there was none, or it failed.
jpeghuff_status jpeghuff_encoder_left_reason(const jpeghuff_encoder *encoder, uint32_t *reason);

/// Gives the number of bytes after the image that the strip of the last jpeghuff_encoder_optimize or _transform has
/// kept without looking into them. If it is not 0, a preview or clip among them may still hold a location. It is 0
/// without a strip.
///
/// Fails with ARGUMENT if there was no such call, or it failed.
jpeghuff_status jpeghuff_encoder_unstripped_size(const jpeghuff_encoder *encoder, size_t *size);

/// A sentence on a JPEGHUFF_LEFT_ constant, known or not; never null.
const char *jpeghuff_left_message(uint32_t reason);

/// Adds a segment to each file that is written from planes, from now until jpeghuff_encoder_clear_segments. `marker`
/// is 0xE0 + n for APPn, or 0xFE for COM; `data`, which is copied, is what follows the length field. Segments keep the
/// order in which you add them. A JFIF or Adobe segment replaces the one that the frame's `color` would give.
///
/// Fails with ARGUMENT for any other marker, or more than 65533 bytes.
jpeghuff_status jpeghuff_encoder_add_segment(jpeghuff_encoder *encoder,
                                             uint32_t marker,
                                             const uint8_t *data,
                                             size_t size);

/// Forgets every segment that was added.
jpeghuff_status jpeghuff_encoder_clear_segments(jpeghuff_encoder *encoder);

/// Gives the Huffman tables for `frame->components[component]` in each sequential or lossless file that is written
/// from planes, from now until jpeghuff_encoder_clear_tables. They take the place of those that the TABLES option
/// chooses. `ac` may be null, which leaves that table to the option; a lossless file has none.
///
/// Fails with TABLE if either has a code of all 1 bits, which T.81 forbids in a file.
jpeghuff_status jpeghuff_encoder_set_tables(jpeghuff_encoder *encoder,
                                            uint32_t component,
                                            const jpeghuff_table *dc,
                                            const jpeghuff_table *ac);

/// Forgets the tables that were given, for all components.
jpeghuff_status jpeghuff_encoder_clear_tables(jpeghuff_encoder *encoder);

/// Gives the scans, which are copied, for each later progressive file from planes. They may stop before every bit of
/// every coefficient is sent. A `count` of 0 brings back the default script. While the LIKE_LIBJPEG option is set,
/// the scans may instead all be sequential, with `ss` 0 and `se` 63. They then say which components go into which scan
/// of each later sequential file.
///
/// Fails with ARGUMENT if the scans break the rules of T.81 G.1.1.1, and then keeps the old script. Whether they suit
/// the frame is checked when a file is written.
jpeghuff_status jpeghuff_encoder_set_script(jpeghuff_encoder *encoder, const jpeghuff_scan_header *scans, size_t count);

/// Starts to code or to count a scan, in place of any scan or file that is under way. Nothing of `*scan` is needed
/// after the call.
///
/// Fails with ARGUMENT if a field is out of range.
jpeghuff_status jpeghuff_encoder_begin_scan(jpeghuff_encoder *encoder, const jpeghuff_scan *scan);

/// Codes the scan's next `count` blocks. It returns the bytes that have been completed since the last call, which may
/// be none.
///
/// Fails with UNENCODABLE, naming the block, for a coefficient beyond the precision or a symbol that its table lacks.
/// Fails with ARGUMENT if the scan was begun without tables.
jpeghuff_status jpeghuff_encoder_write_blocks(jpeghuff_encoder *encoder,
                                              const int16_t *blocks,
                                              size_t count,
                                              const uint8_t **bytes,
                                              size_t *size);

/// Ends the scan, and returns what remains of it, the last byte filled up with 1 bits.
jpeghuff_status jpeghuff_encoder_end_scan(jpeghuff_encoder *encoder, const uint8_t **bytes, size_t *size);

/// Counts the symbols of the scan's next `count` blocks, and codes nothing. For optimal tables, count a scan, pass its
/// jpeghuff_encoder_counts to jpeghuff_table_from_counts, and begin the scan again with those tables.
///
/// Fails with UNENCODABLE, naming the block, for a coefficient beyond the precision.
jpeghuff_status jpeghuff_encoder_count_blocks(jpeghuff_encoder *encoder, const int16_t *blocks, size_t count);

/// Copies out how often each DC and each AC symbol of `scan->components[component]` has been counted since the scan
/// began.
///
/// Fails with ARGUMENT if there is no scan, or it lacks the component. This failure does not end the scan.
jpeghuff_status jpeghuff_encoder_counts(const jpeghuff_encoder *encoder,
                                        uint32_t component,
                                        uint64_t dc[256],
                                        uint64_t ac[256]);

/// Turns, crops or greys the file that is open in `source`, with no pixel decoded, and codes it as
/// jpeghuff_encoder_optimize would, with the same options. Its metadata, thumbnail and gain map follow the picture. A
/// file with nothing to change is just optimised. Each call allocates, for the picture and for the metadata.
///
/// Fails as jpeghuff_encoder_optimize does, though damage outside a small crop may go unseen. Also with UNENCODABLE
/// if pixels or a part of the file would be lost without `trim` or the FORCE option, with ARGUMENT for a crop outside
/// the picture, and with UNSUPPORTED for a lossless file.
jpeghuff_status jpeghuff_encoder_transform(jpeghuff_encoder *encoder,
                                           jpeghuff_decoder *source,
                                           const jpeghuff_transform *transform,
                                           const uint8_t **jpeg,
                                           size_t *size);

/// Tells what the encoder's last jpeghuff_encoder_transform or _optimize has done.
///
/// Fails with ARGUMENT if there was none, or it failed.
jpeghuff_status jpeghuff_encoder_report(const jpeghuff_encoder *encoder, jpeghuff_report *report);

/// Makes each later long call of the decoder call `callback(user, share)`, at least once for every 5 ms of work: those
/// that open, push, read or check. A call that is soon done may never call it. A null `callback` removes it.
///
/// A cancelled call fails with CANCELLED. A file whose read is cancelled stays open, and can be read again from its top.
/// Cancelling ends a pass of rows, and a scan of jpeghuff_decoder_begin_scan, as damage does. A cancelled
/// jpeghuff_decoder_push, _end_push or _next_image drops all that was pushed.
jpeghuff_status jpeghuff_decoder_set_progress(jpeghuff_decoder *decoder,
                                              jpeghuff_progress callback,
                                              void *user);

/// As jpeghuff_decoder_set_progress, for the calls that write, count or recode. Those that recode use the encoder's
/// callback throughout, and not their source's. Cancelling ends a scan or a file in rows, as any failure does.
jpeghuff_status jpeghuff_encoder_set_progress(jpeghuff_encoder *encoder, jpeghuff_progress callback, void *user);

/// Makes the decoder start no threads, and give its tasks to `pool(user, task, argument)` instead. The THREADS option
/// still says how many threads may work on a call, so set that too. A null `pool` makes it start threads again.
jpeghuff_status jpeghuff_decoder_set_pool(jpeghuff_decoder *decoder, jpeghuff_pool pool, void *user);

/// As jpeghuff_decoder_set_pool.
jpeghuff_status jpeghuff_encoder_set_pool(jpeghuff_encoder *encoder, jpeghuff_pool pool, void *user);

/// The bytes that the decoder has allocated for its buffers and tables; 0 for a new or a null one.
size_t jpeghuff_decoder_memory_held(const jpeghuff_decoder *decoder);

/// As jpeghuff_decoder_memory_held. The bytes that the encoder last returned count too.
size_t jpeghuff_encoder_memory_held(const jpeghuff_encoder *encoder);

/// Frees the decoder's buffers. That closes its file, and ends its scan. Its options, its callbacks and the tables that
/// you gave it stay.
jpeghuff_status jpeghuff_decoder_release_memory(jpeghuff_decoder *decoder);

/// Frees the encoder's buffers, and with them the bytes that it last returned. That ends its scan or its file in rows.
/// Its options, its callbacks, and the segments, tables and script that you gave it stay.
jpeghuff_status jpeghuff_encoder_release_memory(jpeghuff_encoder *encoder);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* JPEGHUFF_H */
