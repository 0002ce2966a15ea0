//! Where things are in the open file: its metadata segments, its scans and its end.

use std::ptr;

use super::{FileSource, jpeghuff_decoder};
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{ListOutput, OutPointer, input};
use crate::ffi::scan::jpeghuff_scan_header;
use crate::ffi::status::jpeghuff_status;
use crate::{ScanInfo, Segment};

/// An APPn or COM segment of the open file.
#[repr(C)]
pub struct jpeghuff_segment {
    /// What follows the length field. It points into the bytes that you opened, or into the copy of those pushed.
    pub data: *const u8,
    /// Of `data`.
    pub size: usize,
    /// Of the marker's FF byte in the file.
    pub offset: usize,
    /// The marker's second byte: 0xE0 + n for APPn, 0xFE for COM. 0 if there are no more segments.
    pub marker: u32,
    pub reserved: [u32; 3],
}

/// A scan of the open file.
#[repr(C)]
pub struct jpeghuff_scan_info {
    /// Of the first entropy-coded byte in the file.
    pub offset: usize,
    /// Of the entropy-coded bytes, restart markers included.
    pub size: usize,
    pub header: jpeghuff_scan_header,
    /// MCUs between restart markers; 0 if there are none.
    pub restart_interval: u32,
    /// The slot of each component's DC table, in the order of `header.components`; see jpeghuff_decoder_table.
    pub dc_slots: [u8; 4],
    /// Likewise for the AC tables.
    pub ac_slots: [u8; 4],
    pub reserved: [u32; 3],
}

impl From<ScanInfo> for jpeghuff_scan_info {
    fn from(ScanInfo { header, restart_interval, offset, size, dc_slots, ac_slots }: ScanInfo) -> Self {
        let (header, restart_interval) = (header.into(), restart_interval.into());
        Self { offset, size, header, restart_interval, dc_slots, ac_slots, reserved: [0; 3] }
    }
}

/// Gives the APPn and COM segments of the open file in order, those between scans too. Set `*cursor` to 0, and call
/// until `segment->marker` is 0; each call advances the cursor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_next_segment(
    decoder: *mut jpeghuff_decoder,
    cursor: *mut usize,
    segment: *mut jpeghuff_segment,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let (segment, from) = (OutPointer::new("segment", segment)?, *input("cursor", cursor)?);
        let found = match decoder.source {
            FileSource::Pushed => decoder.core.pushed_metadata_from(from)?,
            _ => decoder.file()?.segments_from(from).find(Segment::is_metadata),
        };
        let Some(found) = found else {
            return segment.set(jpeghuff_segment {
                data: ptr::null(),
                size: 0,
                offset: 0,
                marker: 0,
                reserved: [0; 3],
            });
        };
        OutPointer::new("cursor", cursor)?.set(found.end())?;
        let (data, size) = (found.data.as_ptr(), found.data.len());
        segment.set(jpeghuff_segment {
            data,
            size,
            offset: found.offset,
            marker: found.marker.into(),
            reserved: [0; 3],
        })
    })
}

/// Lists the scans of the open file in order. `*count` is how many there are, of which no more than `capacity` are
/// written; pass null and 0 just to count them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_scans(
    decoder: *const jpeghuff_decoder,
    scans: *mut jpeghuff_scan_info,
    capacity: usize,
    count: *mut usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        ListOutput::new("scans", scans, capacity, count)?.set(decoder.notes()?.scans()?.map(Into::into))
    })
}

/// Gives the number of bytes that the open image takes, up to and including its EOI marker. Whatever follows, such as
/// the next frame of a Motion JPEG stream, starts at that offset. A whole picture without an EOI ends with its last
/// block, or with the APPn and COM segments that directly follow that.
///
/// Fails with TRUNCATED or CORRUPT if the image has neither an EOI nor a whole picture, unless it is being salvaged.
/// Fails with ARGUMENT if a pushed image has no EOI, and only some of its rows have been read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_image_size(
    decoder: *const jpeghuff_decoder,
    size: *mut usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| OutPointer::new("size", size)?.set(decoder.notes()?.image_end()?))
}
