//! What the caller gives for later files from planes: segments, tables and a scan script.

use super::jpeghuff_encoder;
use crate::ffi::call_error::narrow;
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{input, input_slice};
use crate::ffi::scan::jpeghuff_scan_header;
use crate::ffi::status::jpeghuff_status;
use crate::ffi::table::{jpeghuff_table, optional_table};

/// Adds a segment to each file that is written from planes, from now until jpeghuff_encoder_clear_segments. `marker`
/// is 0xE0 + n for APPn, or 0xFE for COM; `data`, which is copied, is what follows the length field. Segments keep the
/// order in which you add them. A JFIF or Adobe segment replaces the one that the frame's `color` would give.
///
/// Fails with ARGUMENT for any other marker, or more than 65533 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_add_segment(
    encoder: *mut jpeghuff_encoder,
    marker: u32,
    data: *const u8,
    size: usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        Ok(encoder.core.add_segment(narrow("marker", marker)?, input_slice("data", data, size)?)?)
    })
}

/// Forgets every segment that was added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_clear_segments(encoder: *mut jpeghuff_encoder) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        encoder.core.clear_segments();
        Ok(())
    })
}

/// Gives the Huffman tables for `frame->components[component]` in each sequential or lossless file that is written
/// from planes, from now until jpeghuff_encoder_clear_tables. They take the place of those that the TABLES option
/// chooses. `ac` may be null, which leaves that table to the option; a lossless file has none.
///
/// Fails with TABLE if either has a code of all 1 bits, which T.81 forbids in a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_set_tables(
    encoder: *mut jpeghuff_encoder,
    component: u32,
    dc: *const jpeghuff_table,
    ac: *const jpeghuff_table,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        Ok(encoder.core.set_tables(component as usize, &input("dc", dc)?.0, optional_table("ac", ac)?)?)
    })
}

/// Forgets the tables that were given, for all components.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_clear_tables(encoder: *mut jpeghuff_encoder) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        encoder.core.clear_tables();
        Ok(())
    })
}

/// Gives the scans, which are copied, for each later progressive file from planes. They may stop before every bit of
/// every coefficient is sent. A `count` of 0 brings back the default script. While the LIKE_LIBJPEG option is set,
/// the scans may instead all be sequential, with `ss` 0 and `se` 63. They then say which components go into which scan
/// of each later sequential file.
///
/// Fails with ARGUMENT if the scans break the rules of T.81 G.1.1.1, and then keeps the old script. Whether they suit
/// the frame is checked when a file is written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_set_script(
    encoder: *mut jpeghuff_encoder,
    scans: *const jpeghuff_scan_header,
    count: usize,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let scans = input_slice("scans", scans, count)?;
        scans.iter().try_for_each(|scan| scan.to_core().map(drop))?;
        Ok(encoder.core.set_script_from(scans.iter().filter_map(|scan| scan.to_core().ok()))?)
    })
}
