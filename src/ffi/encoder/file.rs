//! Writing files from planes, whole or in rows.

use super::{guard_step, jpeghuff_encoder};
use crate::ffi::frame::{input_frame, jpeghuff_frame};
use crate::ffi::guard::guard_context;
use crate::ffi::planes::{PlaneViews, jpeghuff_plane, jpeghuff_sample_plane};
use crate::ffi::pointers::BytesOutput;
use crate::ffi::status::jpeghuff_status;

/// Writes a whole file, sequential or progressive as `frame->process` says, from one plane for each component. A
/// sequential file is baseline if the frame permits. The blocks that pad a plane to whole MCUs are coded like the
/// others, so give them a value; 0 is fine.
///
/// Fails with UNENCODABLE, naming the block, for a coefficient beyond the precision or a symbol that the tables lack;
/// and for a progressive frame whose components share an id. Fails with ARGUMENT for an invalid or lossless frame, for
/// planes that do not fit it, and for a progressive frame with standard or given tables, or a script unfit for it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_planes(
    encoder: *mut jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    planes: *const jpeghuff_plane,
    count: usize,
    jpeg: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let jpeg = BytesOutput::new("jpeg", jpeg, size)?;
        jpeg.set(encoder.core.write_planes(&input_frame(frame)?, &PlaneViews::new(planes, count)?)?)
    })
}

/// Writes a whole lossless file from one plane for each component.
///
/// Fails with UNENCODABLE for a sample beyond the precision, or a symbol that the tables lack. Fails with ARGUMENT for
/// a frame that is invalid or not lossless, and for planes, a point transform or a restart interval unfit for it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_samples(
    encoder: *mut jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    planes: *const jpeghuff_sample_plane,
    count: usize,
    jpeg: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let jpeg = BytesOutput::new("jpeg", jpeg, size)?;
        jpeg.set(encoder.core.write_samples(&input_frame(frame)?, &PlaneViews::new(planes, count)?)?)
    })
}

/// Starts a file that you supply some rows at a time, and returns its headers. The file is these bytes, those of each
/// jpeghuff_encoder_write_rows, and those of jpeghuff_encoder_end_file. A scan or file under way is dropped, and a
/// failure of any of the three calls drops this one.
///
/// By default the file is sequential, has the tables of jpeghuff_encoder_set_tables or else the standard ones, and
/// comes out row by row. For optimal tables or progressive scans, set JPEGHUFF_ENCODER_HOLD_ROWS.
///
/// Fails with ARGUMENT for a frame that is invalid or lossless; and, without HOLD_ROWS, for one that is progressive or
/// has more than 10 blocks in an MCU.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_begin_file(
    encoder: *mut jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_step(encoder, |core| {
        core.abandon_scan();
        BytesOutput::new("bytes", bytes, size)?.set(core.begin_file(&input_frame(frame)?)?)
    })
}

/// Codes the next `mcu_rows` rows of MCUs (see jpeghuff_frame_mcu_rows) from the top of the planes, and returns the
/// file's next bytes, if any.
///
/// Fails as jpeghuff_encoder_write_planes does, and with ARGUMENT for more rows than the picture has left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_rows(
    encoder: *mut jpeghuff_encoder,
    planes: *const jpeghuff_plane,
    count: usize,
    mcu_rows: usize,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_step(encoder, |core| {
        BytesOutput::new("bytes", bytes, size)?.set(core.write_rows(&PlaneViews::new(planes, count)?, mcu_rows)?)
    })
}

/// Returns the last bytes of the file, EOI included.
///
/// Fails with ARGUMENT if rows are missing. Where rows were held, it may also fail with UNENCODABLE for any of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_end_file(
    encoder: *mut jpeghuff_encoder,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_step(encoder, |core| BytesOutput::new("bytes", bytes, size)?.set(core.end_file()?))
}

/// Writes a tables-only stream, such as TIFF's JPEGTables field, to go with files written under
/// JPEGHUFF_ENCODER_ABBREVIATED. It holds the frame's quantisation tables, the Huffman tables of
/// jpeghuff_encoder_set_tables, and the standard ones if the TABLES option asks for them. Optimal tables differ from
/// file to file, and so are not in it.
///
/// Fails as jpeghuff_encoder_write_planes does for the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_tables(
    encoder: *mut jpeghuff_encoder,
    frame: *const jpeghuff_frame,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        BytesOutput::new("bytes", bytes, size)?.set(encoder.core.write_tables(&input_frame(frame)?)?)
    })
}
