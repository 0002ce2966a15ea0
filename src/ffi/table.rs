//! The table handle.

use super::call_error::{CallError, CallResult};
use super::guard::guard;
use super::pointers::{ListOutput, OutPointer, free_handle, input, input_slice, new_handle, optional_input};
use super::status::jpeghuff_status;
use crate::{Build, Class, Error, ErrorKind, StandardTable, Table};

/// Standard table: luminance DC (T.81 table K.3).
pub const JPEGHUFF_TABLE_LUMA_DC: u32 = 0;
/// Standard table: luminance AC (K.5).
pub const JPEGHUFF_TABLE_LUMA_AC: u32 = 1;
/// Standard table: chrominance DC (K.4).
pub const JPEGHUFF_TABLE_CHROMA_DC: u32 = 2;
/// Standard table: chrominance AC (K.6).
pub const JPEGHUFF_TABLE_CHROMA_AC: u32 = 3;

/// Build: the code that spends the fewest bits of all that JPEG allows.
pub const JPEGHUFF_BUILD_OPTIMAL: u32 = 0;
/// Build: the procedure of T.81 K.2, which gives the same table as libjpeg.
pub const JPEGHUFF_BUILD_ANNEX_K: u32 = 1;

/// Table class: for DC differences, and for the differences of a lossless file.
pub const JPEGHUFF_CLASS_DC: u32 = 0;
/// Table class: for AC coefficients.
pub const JPEGHUFF_CLASS_AC: u32 = 1;

/// A Huffman table. Whoever receives one frees it with jpeghuff_table_free.
pub struct jpeghuff_table(pub(super) Table);

pub(super) fn class(constant: u32) -> CallResult<Class> {
    match constant {
        JPEGHUFF_CLASS_DC => Ok(Class::Dc),
        JPEGHUFF_CLASS_AC => Ok(Class::Ac),
        _ => Err(CallError::value("table_class", constant)),
    }
}

pub(super) unsafe fn optional_table<'a>(
    name: &'static str,
    table: *const jpeghuff_table,
) -> CallResult<Option<&'a Table>> {
    Ok(optional_input(name, table)?.map(|table| &table.0))
}

/// Makes the example table of T.81 Annex K that `which`, a JPEGHUFF_TABLE_ constant, names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_standard(which: u32, table: *mut *mut jpeghuff_table) -> jpeghuff_status {
    guard(|| {
        let which = match which {
            JPEGHUFF_TABLE_LUMA_DC => StandardTable::LumaDc,
            JPEGHUFF_TABLE_LUMA_AC => StandardTable::LumaAc,
            JPEGHUFF_TABLE_CHROMA_DC => StandardTable::ChromaDc,
            JPEGHUFF_TABLE_CHROMA_AC => StandardTable::ChromaAc,
            _ => return Err(CallError::value("which", which)),
        };
        OutPointer::new("table", table)?.set(new_handle(jpeghuff_table(Table::standard(which)))?)
    })
}

/// Makes a table from the two lists of a DHT segment: `bits[i]` codes have i + 1 bits, and `huffval` holds their
/// `count` symbols, shortest code first. A table with a code of all 1 bits is accepted, but no file is written with it.
///
/// Fails with TABLE if `count` is 0 or not the sum of `bits`, or if `bits` asks for more codes than there is room for.
/// cbindgen:ptrs-as-arrays=[[bits;16]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_from_lists(
    bits: *const u8,
    huffval: *const u8,
    count: usize,
    table: *mut *mut jpeghuff_table,
) -> jpeghuff_status {
    guard(|| {
        let table = OutPointer::new("table", table)?;
        let made = Table::from_lists(input("bits", bits.cast())?, input_slice("huffval", huffval, count)?)?;
        table.set(new_handle(jpeghuff_table(made))?)
    })
}

/// Makes a table for symbols that occur `counts[symbol]` times, by the method of a JPEGHUFF_BUILD_ constant. Symbols
/// that never occur get no code. No code is longer than 16 bits, or is all 1 bits.
///
/// Fails with TABLE if every count is 0.
/// cbindgen:ptrs-as-arrays=[[counts;256]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_from_counts(
    counts: *const u64,
    build: u32,
    table: *mut *mut jpeghuff_table,
) -> jpeghuff_status {
    guard(|| {
        let table = OutPointer::new("table", table)?;
        let build = match build {
            JPEGHUFF_BUILD_OPTIMAL => Build::Optimal,
            JPEGHUFF_BUILD_ANNEX_K => Build::AnnexK,
            _ => return Err(CallError::value("build", build)),
        };
        table.set(new_handle(jpeghuff_table(Table::from_counts(input("counts", counts.cast())?, build)?))?)
    })
}

/// Copies out the lists that jpeghuff_table_from_lists takes. Only the first `*count` bytes of `huffval` are written.
/// cbindgen:ptrs-as-arrays=[[bits;16], [huffval;256]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_lists(
    table: *const jpeghuff_table,
    bits: *mut u8,
    huffval: *mut u8,
    count: *mut usize,
) -> jpeghuff_status {
    guard(|| {
        let (table, bits) = (&input("table", table)?.0, OutPointer::new("bits", bits.cast())?);
        ListOutput::new("huffval", huffval, 256, count)?.set(table.huffval().iter().copied())?;
        bits.set(*table.bits())
    })
}

/// Gives the code of a symbol in the low `*length` bits of `*code`: T.81's EHUFCO and EHUFSI. Both are 0 for a
/// symbol that the table lacks, which is no failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_code(
    table: *const jpeghuff_table,
    symbol: u8,
    code: *mut u16,
    length: *mut u8,
) -> jpeghuff_status {
    guard(|| {
        let (code, length) = (OutPointer::new("code", code)?, OutPointer::new("length", length)?);
        let found = input("table", table)?.0.code(symbol);
        code.set(found.map_or(0, |found| found.bits))?;
        length.set(found.map_or(0, |found| found.length))
    })
}

/// Decodes one symbol from `window`, the next 16 bits of a stream with the first of them in the top bit, and gives
/// the length of its code.
///
/// Fails with CORRUPT if the window begins with none of the table's codes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_symbol(
    table: *const jpeghuff_table,
    window: u16,
    symbol: *mut u8,
    length: *mut u8,
) -> jpeghuff_status {
    guard(|| {
        let (symbol, length) = (OutPointer::new("symbol", symbol)?, OutPointer::new("length", length)?);
        let found = input("table", table)?.0.symbol(window);
        let found = found.ok_or_else(|| Error::new(ErrorKind::Corrupt, "the window begins with no code"))?;
        symbol.set(found.0)?;
        length.set(found.1)
    })
}

/// Frees a table. Contexts that were given it are not affected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_table_free(table: *mut jpeghuff_table) {
    free_handle(table);
}
