//! Regions, and the index that leads to them.

use super::{FileSource, jpeghuff_decoder};
use crate::ffi::frame::jpeghuff_frame;
use crate::ffi::guard::{guard, guard_context};
use crate::ffi::planes::{PlaneViews, jpeghuff_plane};
use crate::ffi::pointers::{OutPointer, free_handle, input, input_slice, new_handle};
use crate::ffi::status::jpeghuff_status;
use crate::{Index, Region};

/// Entry points into the scans of one file. It never changes, so any number of threads and decoders may share it.
pub struct jpeghuff_index(Index);

/// A rectangle in MCUs. An MCU has 8 by 8 pixels, times the largest sampling factors if there are several components.
#[repr(C)]
pub struct jpeghuff_region {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

/// As jpeghuff_decoder_read_planes, for a region: the planes get just what that call has there. Each needs the
/// component's h_sampling by v_sampling blocks for each MCU, or one block if there is only one component. With an index
/// it decodes little else. Without one it passes over all that comes before the region's end.
///
/// Fails with CORRUPT or TRUNCATED for damage in what it decodes or in the file's markers, and with UNSUPPORTED for a
/// lossless file. Fails with ARGUMENT if the region is empty or reaches outside the frame, or the planes do not fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_read_region(
    decoder: *mut jpeghuff_decoder,
    region: *const jpeghuff_region,
    planes: *const jpeghuff_plane,
    count: usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let (&jpeghuff_region { x, y, width, height }, keeps) = (input("region", region)?, decoder.keeps);
        let planes = &mut PlaneViews::keeping(keeps, planes, count)?;
        Ok(decoder.file()?.read_region(Region { x, y, width, height }, planes)?)
    })
}

/// Checks the whole open file, and makes its index. Later regions of this open file use it too. Free it with
/// jpeghuff_index_free.
///
/// Fails as jpeghuff_decoder_check does without the salvage option, and with UNSUPPORTED for a lossless file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_build_index(
    decoder: *mut jpeghuff_decoder,
    index: *mut *mut jpeghuff_index,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        OutPointer::new("index", index)?.set(new_handle(jpeghuff_index(decoder.file()?.build_index()?))?)
    })
}

/// As jpeghuff_decoder_open, for a file that has an index. It touches only the headers and the ends of the scans, and
/// jpeghuff_decoder_read_region then only the region. The decoder shares the index, so you may free yours at any time.
///
/// Fails with ARGUMENT if the index was made for another file. That test cannot see a change within a scan that keeps
/// its length; a region is then wrong or fails, but no call reaches outside a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_open_indexed(
    decoder: *mut jpeghuff_decoder,
    jpeg: *const u8,
    size: usize,
    index: *const jpeghuff_index,
    frame: *mut jpeghuff_frame,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        decoder.source = FileSource::None;
        decoder.core.close();
        let (frame, index) = (OutPointer::new("frame", frame)?, &input("index", index)?.0);
        frame.set(decoder.core.open_indexed(input_slice("jpeg", jpeg, size)?, index)?.frame().into())?;
        decoder.source = FileSource::Opened { jpeg, size };
        Ok(())
    })
}

/// Gives the index in the form to save, which is the same on every platform. The index owns the bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_index_bytes(
    index: *const jpeghuff_index,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard(|| {
        let (saved, bytes, size) =
            (input("index", index)?.0.as_bytes(), OutPointer::new("bytes", bytes)?, OutPointer::new("size", size)?);
        bytes.set(saved.as_ptr())?;
        size.set(saved.len())
    })
}

/// Makes an index of a copy of saved bytes. Free it with jpeghuff_index_free.
///
/// Fails with TRUNCATED if they are cut short, with CORRUPT if they are damaged or no index, and with UNSUPPORTED if
/// they are of a later version.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_index_from_bytes(
    bytes: *const u8,
    size: usize,
    index: *mut *mut jpeghuff_index,
) -> jpeghuff_status {
    guard(|| {
        let index = OutPointer::new("index", index)?;
        index.set(new_handle(jpeghuff_index(Index::from_bytes(input_slice("bytes", bytes, size)?)?))?)
    })
}

/// Frees an index. A decoder that uses it keeps its memory until it opens another file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_index_free(index: *mut jpeghuff_index) {
    free_handle(index);
}
