//! The tables that a file used, and those for files that leave theirs out.

use std::ptr;

use super::jpeghuff_decoder;
use crate::ffi::call_error::narrow;
use crate::ffi::guard::guard_context;
use crate::ffi::pointers::{OutPointer, input, input_slice, new_handle};
use crate::ffi::status::jpeghuff_status;
use crate::ffi::table::{class, jpeghuff_table};

/// Gives a copy, which you free, of the open file's Huffman table in a JPEGHUFF_CLASS_ and a slot from 0 to 3. If the
/// file redefines the slot, it is the table of the last scan that used it. For an empty slot the call succeeds, and
/// `*table` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_table(
    decoder: *const jpeghuff_decoder,
    table_class: u32,
    slot: u32,
    table: *mut *mut jpeghuff_table,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        let table = OutPointer::new("table", table)?;
        match decoder.notes()?.table(class(table_class)?, narrow("slot", slot)?)? {
            Some(found) => table.set(new_handle(jpeghuff_table(found.clone()))?),
            None => table.set(ptr::null_mut()),
        }
    })
}

/// Presets the Huffman table in a JPEGHUFF_CLASS_ and a slot from 0 to 3, for every file opened from now until
/// jpeghuff_decoder_clear_tables. A file that defines the slot uses its own table, which does not outlast that file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_set_table(
    decoder: *mut jpeghuff_decoder,
    table_class: u32,
    slot: u32,
    table: *const jpeghuff_table,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        Ok(decoder.core.set_table(class(table_class)?, narrow("slot", slot)?, &input("table", table)?.0)?)
    })
}

/// Presets all the Huffman and quantisation tables of a tables-only stream, such as TIFF's JPEGTables field. They are
/// copied, and last as those of jpeghuff_decoder_set_table do.
///
/// Fails with CORRUPT or TRUNCATED if the stream is damaged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_load_tables(
    decoder: *mut jpeghuff_decoder,
    bytes: *const u8,
    size: usize,
) -> jpeghuff_status {
    guard_context(decoder, |decoder| Ok(decoder.core.load_tables(input_slice("bytes", bytes, size)?)?))
}

/// Forgets every table that was preset or loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_decoder_clear_tables(decoder: *mut jpeghuff_decoder) -> jpeghuff_status {
    guard_context(decoder, |decoder| {
        decoder.core.clear_tables();
        Ok(())
    })
}
