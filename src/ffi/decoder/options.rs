//! The decoder's options.

use super::jpeghuff_decoder;
use crate::Keep;
use crate::ffi::call_error::{CallError, narrow};
use crate::ffi::guard::guard_context;
use crate::ffi::options::{flag, order, threads};
use crate::ffi::status::jpeghuff_status;

/// Decoder option: the most threads that a call may use, yours included; 0 for one a core. Default 1. Results do not
/// depend on it.
pub const JPEGHUFF_DECODER_THREADS: u32 = 0;
/// Decoder option: a JPEGHUFF_ORDER_ constant, for blocks and quantisation tables. Set it before you open a file or
/// begin a scan.
pub const JPEGHUFF_DECODER_ORDER: u32 = 1;
/// Decoder option: the largest width times height to accept. Default 2^30. For all three limits 0 means 0; lift one
/// with UINT64_MAX.
pub const JPEGHUFF_DECODER_MAX_PIXELS: u32 = 2;
/// Decoder option: the most scans to accept in a file. Default 500.
pub const JPEGHUFF_DECODER_MAX_SCANS: u32 = 3;
/// Decoder option: the most bytes that a file's planes and the decoder's tables for it may take, and the most pushed
/// bytes that are kept. Default UINT64_MAX.
pub const JPEGHUFF_DECODER_MAX_MEMORY: u32 = 4;
/// Decoder option: 1 makes every departure from T.81 in a file fail: a missing EOI as TRUNCATED, and all else
/// as CORRUPT. Default 0.
pub const JPEGHUFF_DECODER_STRICT: u32 = 5;
/// Decoder option: 1 reads past damage in a file, from the next sound restart marker or scan. What is lost comes out as
/// 0, the call succeeds, and jpeghuff_decoder_losses says where. Set it before you open the file. Default 0.
pub const JPEGHUFF_DECODER_SALVAGE: u32 = 6;
/// Decoder option: 1 reads lossless files as early DNG writers made them, with 16 extra bits after the symbol for the
/// difference 32768. Default 0.
pub const JPEGHUFF_DECODER_OLD_DNG: u32 = 7;
/// Decoder option: 1 makes a read of a lossless file give the coded differences, modulo 2^16, with no prediction added
/// and no shift. It is for files that predict in a way of their own. Planes that reach to whole MCUs also get the
/// differences of the samples that only fill the last MCUs. Set it before the first row is read. Default 0.
pub const JPEGHUFF_DECODER_DIFFERENCES: u32 = 8;
/// Decoder option: the picture's width in pixels, 1 to 65535, for a container such as PDF or TIFF that knows it better
/// than the file does. It replaces the frame header's in every file opened from now on. The default, 0, keeps that.
pub const JPEGHUFF_DECODER_TRUE_WIDTH: u32 = 9;
/// Decoder option: the same for the height. It also overrides a DNL segment.
pub const JPEGHUFF_DECODER_TRUE_HEIGHT: u32 = 10;

/// Keep: all 64 coefficients of each block. The default.
pub const JPEGHUFF_KEEP_ALL: u32 = 0;
/// Keep: the DC values alone. The plane has one int16_t a block: that of block (x, y) is `data[y * stride + x]`.
pub const JPEGHUFF_KEEP_DC: u32 = 1;
/// Keep: nothing. The plane is still counted, and its fields are ignored.
pub const JPEGHUFF_KEEP_NOTHING: u32 = 2;

/// Says by a JPEGHUFF_KEEP_ constant how much of a component, 0 to 3, jpeghuff_decoder_read_planes and _read_rows give
/// from now on. The less, the faster they are. It must stay the same through the rows of a picture. A scan that holds
/// nothing that is kept is not decoded, so its damage goes unseen, unless the STRICT option is set.
///
/// It also applies to `scan->components[component]` in each later jpeghuff_decoder_begin_scan. Blocks keep their room
/// there, and with less than ALL only their first value is written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_set_keep(
    decoder: *mut jpeghuff_decoder,
    component: u32,
    keep: u32,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        *decoder.keeps.get_mut(component as usize).ok_or(CallError::value("component", component))? = match keep {
            JPEGHUFF_KEEP_ALL => Keep::All,
            JPEGHUFF_KEEP_DC => Keep::Dc,
            JPEGHUFF_KEEP_NOTHING => Keep::Nothing,
            _ => return Err(CallError::value("keep", keep)),
        };
        Ok(())
    })
}

/// Sets the JPEGHUFF_DECODER_ option named, for all later calls.
///
/// Fails with ARGUMENT if the option cannot take the value, and then keeps the old one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_set_option(
    decoder: *mut jpeghuff_decoder,
    option: u32,
    value: u64,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let options = decoder.core.options_mut();
        match option {
            JPEGHUFF_DECODER_THREADS => options.threads = threads(value),
            JPEGHUFF_DECODER_ORDER => options.order = order(value)?,
            JPEGHUFF_DECODER_MAX_PIXELS => options.max_pixels = value,
            JPEGHUFF_DECODER_MAX_SCANS => options.max_scans = value,
            JPEGHUFF_DECODER_MAX_MEMORY => options.max_memory = value,
            JPEGHUFF_DECODER_STRICT => options.strict = flag(value)?,
            JPEGHUFF_DECODER_SALVAGE => options.salvage = flag(value)?,
            JPEGHUFF_DECODER_OLD_DNG => options.old_dng = flag(value)?,
            JPEGHUFF_DECODER_DIFFERENCES => options.differences = flag(value)?,
            JPEGHUFF_DECODER_TRUE_WIDTH => options.true_width = narrow("the true width", value)?,
            JPEGHUFF_DECODER_TRUE_HEIGHT => options.true_height = narrow("the true height", value)?,
            _ => return Err(CallError::value("option", option)),
        }
        Ok(())
    })
}
