//! The encoder's options.

use super::jpeghuff_encoder;
use crate::ffi::call_error::{CallError, CallResult, narrow};
use crate::ffi::guard::guard_context;
use crate::ffi::options::{flag, one_of, order, threads};
use crate::ffi::status::jpeghuff_status;
use crate::{Effort, Mode, Strip, Tables};

/// Encoder option: the most threads that a call may use, yours included; 0 for one a core. Default 1. The bytes do
/// not depend on it.
pub const JPEGHUFF_ENCODER_THREADS: u32 = 0;
/// Encoder option: a JPEGHUFF_ORDER_ constant, for the blocks and quantisation tables that you give. A file in rows
/// keeps the order, and every other option but THREADS, that was set when it began.
pub const JPEGHUFF_ENCODER_ORDER: u32 = 1;
/// Encoder option: a JPEGHUFF_TABLES_ constant, for files written from planes.
pub const JPEGHUFF_ENCODER_TABLES: u32 = 2;
/// Encoder option: MCUs between the restart markers of a file, up to 65535; 0 for no markers; or the default,
/// JPEGHUFF_RESTART_AUTO. In a lossless file the interval must be whole rows of MCUs.
pub const JPEGHUFF_ENCODER_RESTART_INTERVAL: u32 = 3;
/// Encoder option: a JPEGHUFF_MODE_ constant, for jpeghuff_encoder_optimize.
pub const JPEGHUFF_ENCODER_MODE: u32 = 4;
/// Encoder option: a JPEGHUFF_EFFORT_ constant, for jpeghuff_encoder_optimize and SEARCH_SCANS.
pub const JPEGHUFF_ENCODER_EFFORT: u32 = 5;
/// Encoder option: a JPEGHUFF_STRIP_ constant, for jpeghuff_encoder_optimize.
pub const JPEGHUFF_ENCODER_STRIP: u32 = 6;
/// Encoder option: 1 lets jpeghuff_encoder_optimize recode a file despite any JPEGHUFF_LEFT_ reason but NOT_SMALLER.
/// Default 0.
pub const JPEGHUFF_ENCODER_FORCE: u32 = 7;
/// Encoder option: the predictor of a lossless file, 1 to 7 as in T.81 table H.1. The default, 0, picks the best;
/// in jpeghuff_encoder_optimize it keeps the file's own.
pub const JPEGHUFF_ENCODER_PREDICTOR: u32 = 8;
/// Encoder option: how many low bits jpeghuff_encoder_write_samples drops from each sample, 0 to 15 and fewer than the
/// precision. Default 0.
pub const JPEGHUFF_ENCODER_POINT_TRANSFORM: u32 = 9;
/// Encoder option: 1 leaves out of files written from planes the tables that jpeghuff_encoder_write_tables puts in a
/// stream of their own. Optimal Huffman tables still go into each file. Default 0.
pub const JPEGHUFF_ENCODER_ABBREVIATED: u32 = 10;
/// Encoder option: 1 gives a file in rows the same bytes as jpeghuff_encoder_write_planes would: with the tables of
/// the TABLES option, and progressive or in several scans if the frame is. Where that needs the whole picture, the
/// encoder holds its symbols, 4 bytes each, and jpeghuff_encoder_end_file returns all the scans. Default 0.
pub const JPEGHUFF_ENCODER_HOLD_ROWS: u32 = 11;
/// Encoder option: 1 gives a DCT file from planes or rows the bytes that libjpeg writes for the same blocks: its
/// optimal tables (T.81 K.2), its slots for the frame's `color`, its segments, its ends of EOB runs, and the scans of
/// jpeg_simple_progression unless a script is set. Such a file is a little larger, and its progressive scans are
/// counted on one thread. Default 0.
pub const JPEGHUFF_ENCODER_LIKE_LIBJPEG: u32 = 12;
/// Encoder option: the restart interval of a file from planes or rows, in rows of each scan's MCUs, up to 65535. An
/// interval of over 65535 MCUs is cut to that. The default, 0, leaves the interval to RESTART_INTERVAL.
pub const JPEGHUFF_ENCODER_RESTART_ROWS: u32 = 13;
/// Encoder option: 1 gives a progressive file from planes or rows the scans that jpeghuff_encoder_optimize would choose
/// for it, with the EFFORT option, unless a script is set. Default 0.
pub const JPEGHUFF_ENCODER_SEARCH_SCANS: u32 = 14;
/// Encoder option: the most bytes of symbols that jpeghuff_encoder_write_planes keeps between counting and writing them,
/// for optimal tables. The rest of the planes is read a second time, which is slower and gives the same file. The
/// default, UINT64_MAX, keeps all, which is about ten times the file. With any other value, jpeghuff_encoder_optimize
/// keeps no symbols of a large picture.
pub const JPEGHUFF_ENCODER_MAX_KEPT_BYTES: u32 = 15;

/// Tables: the best for each picture. The default.
pub const JPEGHUFF_TABLES_OPTIMAL: u32 = 0;
/// Tables: those of T.81 Annex K, which save a pass over the picture.
pub const JPEGHUFF_TABLES_STANDARD: u32 = 1;

/// Restart interval: the default. Like 0, it writes no markers. Unlike 0, it lets jpeghuff_encoder_optimize leave a file
/// with markers as it is, if recoding would not make it smaller.
pub const JPEGHUFF_RESTART_AUTO: u32 = 65536;

/// Mode: sequential or progressive, whichever is smaller. The default.
pub const JPEGHUFF_MODE_SMALLEST: u32 = 0;
/// Mode: sequential.
pub const JPEGHUFF_MODE_SEQUENTIAL: u32 = 1;
/// Mode: progressive.
pub const JPEGHUFF_MODE_PROGRESSIVE: u32 = 2;

/// Effort: search for good progressive scans, among the forms that all decoders take. The default.
pub const JPEGHUFF_EFFORT_DEFAULT: u32 = 0;
/// Effort: give up a little size for speed.
pub const JPEGHUFF_EFFORT_FAST: u32 = 1;
/// Effort: search much longer, and among less common forms too.
pub const JPEGHUFF_EFFORT_MAX: u32 = 2;

/// Strip: keep all metadata. The default.
pub const JPEGHUFF_STRIP_NONE: u32 = 0;
/// Strip: keep only what bears on the look of the picture: colour, ICC profile, orientation and resolution. The data
/// after the image stays too, with what leads to it, so a preview or clip there may still hold a location; see
/// jpeghuff_encoder_unstripped_size.
pub const JPEGHUFF_STRIP_SAFE: u32 = 1;
/// Strip: keep only what a decoder needs. Orientation, resolution, colour profile, gain map and clip are lost. Data
/// after an image that has no EOI stays.
pub const JPEGHUFF_STRIP_ALL: u32 = 2;
/// Strip: overwrite the GPS directory of Exif and the places in XMP and IPTC, in embedded images too, and keep all else.
/// jpeghuff_encoder_report tells how much was kept unread.
pub const JPEGHUFF_STRIP_LOCATION: u32 = 3;

const TABLES: [(u32, Tables); 2] =
    [(JPEGHUFF_TABLES_OPTIMAL, Tables::Optimal), (JPEGHUFF_TABLES_STANDARD, Tables::Standard)];
const MODES: [(u32, Mode); 3] = [
    (JPEGHUFF_MODE_SMALLEST, Mode::Smallest),
    (JPEGHUFF_MODE_SEQUENTIAL, Mode::Sequential),
    (JPEGHUFF_MODE_PROGRESSIVE, Mode::Progressive),
];
const EFFORTS: [(u32, Effort); 3] = [
    (JPEGHUFF_EFFORT_DEFAULT, Effort::Default),
    (JPEGHUFF_EFFORT_FAST, Effort::Fast),
    (JPEGHUFF_EFFORT_MAX, Effort::Max),
];
const STRIPS: [(u32, Strip); 4] = [
    (JPEGHUFF_STRIP_NONE, Strip::None),
    (JPEGHUFF_STRIP_SAFE, Strip::Safe),
    (JPEGHUFF_STRIP_ALL, Strip::All),
    (JPEGHUFF_STRIP_LOCATION, Strip::Location),
];

fn restart_interval(value: u64) -> CallResult<Option<u16>> {
    (value != u64::from(JPEGHUFF_RESTART_AUTO)).then(|| narrow("the restart interval", value)).transpose()
}

fn at_most(name: &'static str, value: u64, most: u8) -> CallResult<u8> {
    u8::try_from(value).ok().filter(|&value| value <= most).ok_or(CallError::value(name, value))
}

/// Sets the JPEGHUFF_ENCODER_ option named, for all later calls.
///
/// Fails with ARGUMENT if the option cannot take the value, and then keeps the old one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_set_option(
    encoder: *mut jpeghuff_encoder,
    option: u32,
    value: u64,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let options = encoder.core.options_mut();
        match option {
            JPEGHUFF_ENCODER_THREADS => options.threads = threads(value),
            JPEGHUFF_ENCODER_ORDER => options.order = order(value)?,
            JPEGHUFF_ENCODER_TABLES => options.tables = one_of("the choice of tables", value, TABLES)?,
            JPEGHUFF_ENCODER_RESTART_INTERVAL => options.restart_interval = restart_interval(value)?,
            JPEGHUFF_ENCODER_MODE => options.mode = one_of("the mode", value, MODES)?,
            JPEGHUFF_ENCODER_EFFORT => options.effort = one_of("the effort", value, EFFORTS)?,
            JPEGHUFF_ENCODER_STRIP => options.strip = one_of("the choice of what to strip", value, STRIPS)?,
            JPEGHUFF_ENCODER_FORCE => options.force = flag(value)?,
            JPEGHUFF_ENCODER_PREDICTOR => options.predictor = at_most("the predictor", value, 7)?,
            JPEGHUFF_ENCODER_POINT_TRANSFORM => options.point_transform = at_most("the point transform", value, 15)?,
            JPEGHUFF_ENCODER_ABBREVIATED => options.abbreviated = flag(value)?,
            JPEGHUFF_ENCODER_HOLD_ROWS => options.hold_rows = flag(value)?,
            JPEGHUFF_ENCODER_LIKE_LIBJPEG => options.like_libjpeg = flag(value)?,
            JPEGHUFF_ENCODER_RESTART_ROWS => options.restart_rows = narrow("the rows between restarts", value)?,
            JPEGHUFF_ENCODER_SEARCH_SCANS => options.search_scans = flag(value)?,
            JPEGHUFF_ENCODER_MAX_KEPT_BYTES => options.max_kept_bytes = value.try_into().unwrap_or(usize::MAX),
            _ => return Err(CallError::value("option", option)),
        }
        Ok(())
    })
}
