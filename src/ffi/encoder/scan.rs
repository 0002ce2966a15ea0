//! The encoder's scan calls.

use super::{guard_step, jpeghuff_encoder};
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{BytesOutput, OutPointer, input_slice};
use crate::ffi::scan::{jpeghuff_scan, with_scan};
use crate::ffi::status::jpeghuff_status;

/// Starts to code or to count a scan, in place of any scan or file that is under way. Nothing of `*scan` is needed
/// after the call.
///
/// Fails with ARGUMENT if a field is out of range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_begin_scan(
    encoder: *mut jpeghuff_encoder,
    scan: *const jpeghuff_scan,
) -> jpeghuff_status {
    guard_step(encoder, |core| {
        core.abandon_scan();
        with_scan(scan, Default::default(), |scan| core.begin_scan(scan))
    })
}

/// Codes the scan's next `count` blocks. It returns the bytes that have been completed since the last call, which may
/// be none.
///
/// Fails with UNENCODABLE, naming the block, for a coefficient beyond the precision or a symbol that its table lacks.
/// Fails with ARGUMENT if the scan was begun without tables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_write_blocks(
    encoder: *mut jpeghuff_encoder,
    blocks: *const i16,
    count: usize,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_step(encoder, |core| {
        BytesOutput::new("bytes", bytes, size)?.set(core.write_blocks(input_slice("blocks", blocks.cast(), count)?)?)
    })
}

/// Ends the scan, and returns what remains of it, the last byte filled up with 1 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_end_scan(
    encoder: *mut jpeghuff_encoder,
    bytes: *mut *const u8,
    size: *mut usize,
) -> jpeghuff_status {
    guard_step(encoder, |core| BytesOutput::new("bytes", bytes, size)?.set(core.end_scan()?))
}

/// Counts the symbols of the scan's next `count` blocks, and codes nothing. For optimal tables, count a scan, pass its
/// jpeghuff_encoder_counts to jpeghuff_table_from_counts, and begin the scan again with those tables.
///
/// Fails with UNENCODABLE, naming the block, for a coefficient beyond the precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_count_blocks(
    encoder: *mut jpeghuff_encoder,
    blocks: *const i16,
    count: usize,
) -> jpeghuff_status {
    guard_step(encoder, |core| Ok(core.count_blocks(input_slice("blocks", blocks.cast(), count)?)?))
}

/// Copies out how often each DC and each AC symbol of `scan->components[component]` has been counted since the scan
/// began.
///
/// Fails with ARGUMENT if there is no scan, or it lacks the component. This failure does not end the scan.
/// cbindgen:ptrs-as-arrays=[[dc;256], [ac;256]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_encoder_counts(
    encoder: *const jpeghuff_encoder,
    component: u32,
    dc: *mut u64,
    ac: *mut u64,
) -> jpeghuff_status {
    guard_context(encoder, |encoder| {
        let (dc, ac) = (OutPointer::new("dc", dc.cast())?, OutPointer::new("ac", ac.cast())?);
        let counts = encoder.core.counts(component as usize)?;
        dc.set(*counts.0)?;
        ac.set(*counts.1)
    })
}
