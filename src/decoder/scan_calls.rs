//! The scan calls: a bare sequential scan, whose bytes and blocks come in pieces of any size.
//!
//! The lanes need many bytes ahead of the blocks that are asked for, and the caller may reuse its buffer. So the
//! offered bytes are copied, and the scan is decoded from the copy:
//!
//! ```text
//!  copy     | decoded | taken, but no whole block | looked ahead           |
//!  offered                                        | the same bytes again   | more ...
//!                                                 ^ taken
//! ```

use super::buffer::InputBuffer;
use super::options::DecoderOptions;
use crate::base::block::Keep;
use crate::base::error::{Error, Result};
use crate::base::memory::heap_size;
use crate::base::threads::{Control, Hooks};
use crate::base::tuning::Tuning;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::entry_point::EntryPoint;
use crate::entropy::bits::fault::{Failure, Fault};
use crate::entropy::bits::observer::Unobserved;
use crate::entropy::bits::reader::{offset_after, offset_of, position_of};
use crate::entropy::sequential::decode::{ScanSetup, ScanSnapshot, SequentialScan};
use crate::planes::grid::{BlocksMut, GridMut};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::UnitSet;
use crate::syntax::scan::Scan;
use crate::table::decode::DecodeTables;

/// How far a call of [`Decoder::read_blocks`](crate::Decoder::read_blocks) came.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Progress {
    /// The bytes that it took. The caller offers the rest again.
    pub consumed: usize,
    /// The blocks that it wrote.
    pub count: usize,
}

/// All that a decoder of a bare scan carries from one MCU to the next, so that another decoder can go on from there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct ScanPosition {
    /// How many MCUs have been decoded. If a restart marker is due, it is still to come.
    pub mcu: u64,
    /// Its low `bit_count` bits have been taken from the input, and not yet decoded. The next is the highest.
    pub bits: u64,
    /// At most 64.
    pub bit_count: u32,
    /// The last DC value of each component of the scan.
    pub predictions: [i16; MAX_COMPONENTS],
}

/// Where the blocks of a call go.
pub(super) enum Output<'a> {
    Blocks(BlocksMut<'a>),
    /// So many are passed over.
    Skipped(usize),
}

/// A block is at most 64 symbols of 31 bits, every byte of which may be stuffed.
const MAX_BLOCK: usize = 2 * (64 * 31_usize).div_ceil(8);
/// The most that one thread copies at a time: a few whole chunks for the lanes. Several copy more, so that they are not
/// started so often.
const MAX_COPY: usize = 252 << 10;
const MAX_COPY_FOR_EACH_OF_SEVERAL: usize = 1 << 20;
const MIN_BYTES_PER_THREAD: usize = 64 << 10;
/// A skip goes in steps of at most so many blocks, so that block numbers never overflow.
const MAX_SKIP: usize = 1 << 24;
/// Photos take about four bytes a block. A copy has twice that for each block that is asked for.
const BYTES_PER_BLOCK: usize = 8;

#[derive(Default)]
pub(super) struct ScanReader {
    is_under_way: bool,
    scan: SequentialScan,
    decode_tables: DecodeTables,
    units: usize,
    /// The units whose AC coefficients are wanted.
    whole: UnitSet,
    copy: InputBuffer,
    /// How many bytes of the copy the caller has been told are taken.
    taken: usize,
    /// The bytes decoded since looked-ahead bytes were last thrown away. The next look ahead is at most twice that, so
    /// little is wasted on a caller that begins a scan for every few blocks, or offers other bytes each time.
    useful_bytes: usize,
    /// Whether the last call took bytes of a block that it could not finish.
    has_run_out: bool,
    restart_interval: u16,
    blocks_done: u64,
    /// It wraps, as the scan may be endless.
    bytes_done: usize,
}
heap_size!(ScanReader: scan, decode_tables, copy);

impl ScanReader {
    pub(super) fn begin(&mut self, description: &Scan<'_>) -> Result<()> {
        self.end();
        let (shape, tables) = (description.checked_shape()?, description.all_tables()?);
        let keeps_all =
            |component: usize| description.components.get(component).is_none_or(|one| one.keep == Keep::All);
        let skips_ac = std::array::from_fn(|component| !keeps_all(component));
        self.decode_tables.start_over();
        let setup = ScanSetup { shape, precision: description.precision, tables, skips_ac, is_watched: false };
        self.scan.start(&setup, &mut self.decode_tables)?;
        self.scan.cursor().start(usize::MAX, description.restart_interval, false);
        (self.units, self.whole) = (shape.units(), shape.units_where(|unit| keeps_all(shape.component_of(unit))));
        self.copy.clear();
        (self.is_under_way, self.taken, self.useful_bytes, self.blocks_done, self.bytes_done) = (true, 0, 0, 0, 0);
        (self.has_run_out, self.restart_interval) = (false, description.restart_interval);
        Ok(())
    }

    fn require_scan(&self) -> Result<()> {
        if self.is_under_way { Ok(()) } else { Err(Error::argument("no scan is under way; begin one first")) }
    }

    pub(super) fn tell(&self) -> Result<ScanPosition> {
        self.require_scan()?;
        if self.has_run_out || !self.blocks_done.is_multiple_of(self.units as u64) {
            return Err(Error::argument("the last call on the scan did not end with an MCU that it was asked for"));
        }
        let EntryPoint { position, predictions, .. } = self.scan.entry_point();
        let (mut rest, mut bits, mut bit_count) = (&self.copy.bytes()[offset_of(position)..self.taken], 0_u128, 0);
        while let Some(&byte) = rest.first() {
            (bits, bit_count) = (bits << 8 | u128::from(byte), bit_count + 8);
            rest = rest.get(1 + usize::from(byte == 0xFF)..).unwrap_or_default();
        }
        let bit_count = bit_count - (position % 8) as u32;
        let (mcu, bits) = (self.blocks_done / self.units as u64, (bits & ((1 << bit_count) - 1)) as u64);
        Ok(ScanPosition { mcu, bits, bit_count, predictions })
    }

    /// The position's bits become bytes that have been taken.
    pub(super) fn seek(&mut self, to: &ScanPosition, control: Control<'_>) -> Result<()> {
        self.require_scan()?;
        self.end();
        let ScanPosition { mcu, bits, bit_count, predictions } = *to;
        let blocks = mcu.checked_mul(self.units as u64).filter(|_| bit_count <= u64::BITS);
        self.blocks_done = blocks.ok_or_else(|| Error::argument("the position has over 64 bits, or too many MCUs"))?;
        self.copy.clear();
        let bytes = (u128::from(bits) & ((1 << bit_count) - 1)).to_be_bytes();
        for &byte in &bytes[bytes.len() - bit_count.div_ceil(8) as usize..] {
            self.copy.append(&[byte, 0][..1 + usize::from(byte == 0xFF)], control)?;
        }
        // The cursor needs the MCU's number only for the restart markers, which are numbered modulo 8.
        let cycle = 8 * u64::from(self.restart_interval);
        let in_cycle = mcu.checked_sub(1).and_then(|last| last.checked_rem(cycle)).map_or(0, |last| last + 1);
        let position = u64::from(bit_count.wrapping_neg() % 8);
        self.scan.seek(in_cycle as usize, EntryPoint { position, predictions, eob_run: 0 });
        (self.taken, self.useful_bytes, self.bytes_done) = (self.copy.bytes().len(), usize::MAX, 0);
        (self.is_under_way, self.has_run_out) = (true, false);
        Ok(())
    }

    pub(super) fn end(&mut self) {
        self.is_under_way = false;
    }

    #[cfg(test)]
    pub(super) fn blocks_from_lanes(&self) -> u64 {
        self.scan.blocks_from_lanes()
    }

    #[inline(always)]
    pub(super) fn read(
        &mut self,
        input: &[u8],
        mut output: Output<'_>,
        options: &DecoderOptions,
        tuning: Tuning,
        hooks: &Hooks,
    ) -> (Progress, Result<()>) {
        if let Err(error) = self.require_scan() {
            return (Progress::default(), Err(error));
        }
        let mut progress = Progress::default();
        let (wanted, few) = match &mut output {
            Output::Blocks(blocks) => (blocks.len(), self.take_few(input, blocks.skip(0), options)),
            Output::Skipped(count) => (*count, None),
        };
        let result = match few {
            Some(consumed) => {
                progress = Progress { consumed, count: wanted };
                Ok(())
            }
            None => hooks.clone().call(options.threads, tuning, |control| {
                // A callback's panic leaves this function before its end.
                self.fill(input, &mut output, wanted, options, control, &mut progress).inspect_err(|_| self.end())
            }),
        };
        if wanted != 0 {
            self.has_run_out = progress.count < wanted;
        }
        self.blocks_done = self.blocks_done.wrapping_add(progress.count as u64);
        self.bytes_done = self.bytes_done.wrapping_add(progress.consumed);
        (progress, result)
    }

    /// Fast path for a caller who asks for an MCU at a time. Returns the bytes consumed, or changes nothing.
    #[inline(always)]
    fn take_few(&mut self, input: &[u8], blocks: BlocksMut<'_>, options: &DecoderOptions) -> Option<usize> {
        let snapshot = self.scan.snapshot();
        if !self.whole.has_all(self.units) || !self.scan.decode_few(blocks, options.order) {
            return None;
        }
        let end = offset_after(self.copy.bytes(), self.scan.cursor().position);
        self.confirm(end, input, &snapshot).inspect(|&fresh| self.take(fresh))
    }

    /// Blocks count only if the copy's bytes up to `end` are really those on offer. Returns how many of them are not
    /// yet taken; or else goes back to `snapshot`, and forgets what was looked ahead.
    #[inline(always)]
    fn confirm(&mut self, end: usize, offered: &[u8], snapshot: &ScanSnapshot) -> Option<usize> {
        let fresh = &self.copy.bytes()[self.taken..end.max(self.taken)];
        if offered.starts_with(fresh) {
            return Some(fresh.len());
        }
        self.scan.return_to(snapshot);
        self.copy.truncate(self.taken);
        self.useful_bytes = 0;
        None
    }

    #[inline(always)]
    fn take(&mut self, count: usize) {
        (self.taken, self.useful_bytes) = (self.taken + count, self.useful_bytes.saturating_add(count));
    }

    #[inline(never)]
    fn fill(
        &mut self,
        input: &[u8],
        output: &mut Output<'_>,
        wanted: usize,
        options: &DecoderOptions,
        control: Control<'_>,
        progress: &mut Progress,
    ) -> Result<()> {
        while progress.count < wanted {
            control.report(progress.count, wanted)?;
            let (offered, left) = (&input[progress.consumed..], wanted - progress.count);
            if self.copy.bytes().len() == self.taken {
                self.copy_more(offered, left, control)?;
            }
            let (snapshot, first) = (self.scan.snapshot(), self.scan.next_block());
            let context = DecodeContext {
                decode_tables: &self.decode_tables,
                order: options.order,
                control: control.part(0.0, 0.0),
            };
            let mut grid = match output {
                Output::Blocks(blocks) => {
                    GridMut::contiguous(blocks.skip(progress.count), first, self.units, self.whole)
                }
                Output::Skipped(_) => GridMut::discarding_blocks(first..first + left.min(MAX_SKIP), self.units),
            };
            self.scan.decode(self.copy.bytes(), &mut grid, &context, Unobserved)?;

            let failure = self.scan.cursor().failure.take();
            let read = if failure.is_some() {
                self.copy.bytes().len()
            } else {
                offset_after(self.copy.bytes(), self.scan.cursor().position)
            };
            let Some(fresh) = self.confirm(read, offered, &snapshot) else { continue };
            progress.count += self.scan.next_block() - first;
            if let Some(failure) = failure.filter(|failure| !self.wants_bytes(failure)) {
                return Err(self.error(failure, progress));
            }
            self.take(fresh);
            progress.consumed += fresh;
            if failure.is_some() {
                self.pass_idle_bytes();
                if progress.consumed == input.len() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Drops what has been decoded, and looks ahead in the bytes on offer. All of the copy has been taken.
    #[inline(never)]
    fn copy_more(&mut self, offered: &[u8], blocks: usize, control: Control<'_>) -> Result<()> {
        self.scan.drop_chunk();
        let done = self.copy.drop_decoded(0, self.scan.cursor().first_byte_needed());
        self.scan.cursor().forget(done);
        self.taken -= done;
        // Block numbers start over too, so that they never overflow.
        self.scan.cursor().mcu = 0;
        let most = match control.threads_for(offered.len() / MIN_BYTES_PER_THREAD) {
            1 => control.tuning.usual_or_tiny(MAX_COPY - MAX_BLOCK, 700),
            threads => threads * MAX_COPY_FOR_EACH_OF_SEVERAL,
        };
        let wanted =
            blocks.saturating_mul(BYTES_PER_BLOCK).max(self.useful_bytes.saturating_mul(2)).clamp(MAX_BLOCK, most);
        self.copy.append(&offered[..wanted.min(offered.len())], control)
    }

    /// Whether the bytes have merely run out. FF bytes at their end may be the start of anything.
    fn wants_bytes(&self, failure: &Failure) -> bool {
        failure.fault == Fault::Starved && self.copy.bytes()[failure.offset..].iter().all(|&byte| byte == 0xFF)
    }

    /// Any number of surplus and fill bytes may come before a marker. They are not kept, nor searched again.
    #[cold]
    fn pass_idle_bytes(&mut self) {
        let cursor = self.scan.cursor();
        if cursor.restarts.is_due() {
            let last_ff = usize::from(self.copy.bytes().ends_with(&[0xFF]));
            cursor.position = cursor.position.max(position_of(self.copy.bytes().len() - last_ff));
        } else if self.copy.bytes().len() - offset_of(cursor.position) > 2 * MAX_BLOCK {
            // No block is so long, so this is a run of fill bytes, which ends in an error whatever its length.
            self.copy.truncate(offset_of(cursor.position) + 2 * MAX_BLOCK);
            self.taken = self.copy.bytes().len();
        }
    }

    /// Also counts the bytes before the fault as consumed.
    #[cold]
    fn error(&self, failure: Failure, progress: &mut Progress) -> Error {
        let next_marker = self.copy.bytes()[failure.offset..].iter().enumerate().find(|(_, byte)| **byte != 0xFF);
        let fill =
            next_marker.filter(|_| failure.fault == Fault::Starved).map_or(0, |(index, _)| index.saturating_sub(1));
        let offset = failure.offset + fill;
        let in_scan = self.bytes_done.wrapping_add(progress.consumed).wrapping_add(offset).wrapping_sub(self.taken);
        progress.consumed = (progress.consumed + offset).saturating_sub(self.taken);
        let block = self.blocks_done.wrapping_add(progress.count as u64);
        failure.fault.to_error(next_marker.map(|(_, &code)| code), format_args!("in block {block}")).at(in_scan)
    }
}
