//! Decoding a sequential scan whose bytes and blocks come in pieces of any size.

use super::block::Predictions;
use super::decode::{SequentialScan, Workplace};
use crate::bits::fault::Fault;
use crate::bits::observer::Unobserved;
use crate::bits::reader::{BitPosition, BitReader, offset_after, offset_of, position_of};
use crate::block::Block;
use crate::error::{Error, Result};
use crate::planes::grid::GridMut;
use crate::syntax::marker::next_marker;
use crate::syntax::scan::Scan;
use crate::table::lookup::Lookups;

/// How far a call of [`Decoder::read_blocks`](crate::Decoder::read_blocks) came.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Progress {
    /// The bytes that it took. The caller offers the rest again.
    pub consumed: usize,
    /// The blocks that it wrote.
    pub count: usize,
}

/// A block is at most 64 symbols of 31 bits, all stuffed. The carry holds the start of one, and then a whole one.
const CARRY_BYTES: usize = 2 * 512;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaiting {
    Block,
    /// The padding is passed; surplus and fill bytes may come first.
    RestartMarker,
    /// Fill bytes stand where a block's bits should. The code after them decides which error that is.
    MarkerCode,
}

enum Advance {
    Block,
    /// Something else was passed.
    Onward,
    /// The bytes from the position on are too few.
    Hungry,
}

pub(crate) struct BlockStream {
    scan: SequentialScan,
    unit: usize,
    awaiting: Awaiting,
    /// Bytes that were consumed and not wholly read, from bit `carry_position` of the first.
    carry: [u8; CARRY_BYTES],
    carried: usize,
    carry_position: BitPosition,
    blocks_done: u64,
    bytes_done: usize,
}

impl BlockStream {
    pub(crate) fn new(description: &Scan<'_>, lookups: &mut Lookups) -> Result<Self> {
        let (shape, tables) = (description.checked_shape()?, description.all_tables()?);
        let mut scan = SequentialScan::new();
        lookups.start_over();
        scan.start((shape, description.precision), &tables, true, lookups)?;
        scan.cursor.start(usize::MAX, description.restart_interval, false);
        let (carry, awaiting) = ([0; CARRY_BYTES], Awaiting::Block);
        Ok(Self { scan, unit: 0, awaiting, carry, carried: 0, carry_position: 0, blocks_done: 0, bytes_done: 0 })
    }

    pub(crate) fn read(
        &mut self,
        input: &[u8],
        blocks: &mut [Block],
        workplace: &mut Workplace<'_>,
    ) -> (Progress, Result<()>) {
        let mut progress = Progress::default();
        let result = if blocks.is_empty() { Ok(()) } else { self.read_pieces(input, blocks, workplace, &mut progress) };
        self.blocks_done += progress.count as u64;
        self.bytes_done = self.bytes_done.wrapping_add(progress.consumed);
        (progress, result)
    }

    fn read_pieces(
        &mut self,
        input: &[u8],
        blocks: &mut [Block],
        workplace: &mut Workplace<'_>,
        progress: &mut Progress,
    ) -> Result<()> {
        // What starts in the carry is read from a copy that goes on into the input. The rest is read in place.
        let (mut joined, carried) = (self.carry, self.carried);
        let taken = input.len().min(CARRY_BYTES - carried);
        joined[carried..][..taken].copy_from_slice(&input[..taken]);
        let (mut bytes, mut lead) = if carried == 0 { (input, 0) } else { (&joined[..carried + taken], carried) };
        let (mut position, mut tried_bulk) = (self.carry_position, false);
        let end = loop {
            if lead != 0 && offset_of(position) >= lead {
                (bytes, position, lead) = (input, position - position_of(lead), 0);
            }
            let room = &mut blocks[progress.count..];
            if room.is_empty() {
                break offset_after(bytes, position).max(lead);
            }
            if lead == 0 && self.unit == 0 && self.awaiting == Awaiting::Block && !tried_bulk {
                tried_bulk = true;
                progress.count += self.whole_mcus(bytes, &mut position, room, workplace)?;
                continue;
            }
            match self.advance(bytes, &mut position, &mut room[0], workplace) {
                Ok(Advance::Block) => progress.count += 1,
                Ok(Advance::Onward) => {}
                Ok(Advance::Hungry) if lead != 0 && offset_of(position) >= lead => {}
                Ok(Advance::Hungry) => break bytes.len(),
                Err((fault, offset)) => {
                    progress.consumed = offset.saturating_sub(lead);
                    let stopper = bytes[offset..].iter().copied().find(|&byte| byte != 0xFF);
                    let error = self.error(fault, stopper, progress.count);
                    return Err(error.at(self.bytes_done.wrapping_add(offset).wrapping_sub(lead)));
                }
            }
        };
        let unread = &bytes[offset_of(position)..end];
        self.carry[..unread.len()].copy_from_slice(unread);
        (self.carried, self.carry_position, progress.consumed) = (unread.len(), position % 8, end - lead);
        Ok(())
    }

    fn error(&self, fault: Fault, stopper: Option<u8>, count: usize) -> Error {
        fault.to_error(stopper, format_args!("in block {}", self.blocks_done + count as u64))
    }

    /// Decodes on the loops of the file calls. What stops them is met again, and judged, by `advance`.
    fn whole_mcus(
        &mut self,
        bytes: &[u8],
        position: &mut BitPosition,
        blocks: &mut [Block],
        workplace: &mut Workplace<'_>,
    ) -> Result<usize> {
        let (units, cursor) = (self.scan.shape.units(), &mut self.scan.cursor);
        (cursor.position, cursor.mcu, cursor.failure) = (*position, 0, None);
        self.scan.decode(bytes, &mut GridMut::in_line(blocks, units), workplace, Unobserved)?;
        *position = self.scan.cursor.position;
        Ok(self.scan.cursor.mcu * units)
    }

    /// Takes one step. A fault comes with its offset in `bytes`.
    fn advance(
        &mut self,
        bytes: &[u8],
        position: &mut BitPosition,
        block: &mut Block,
        workplace: &Workplace<'_>,
    ) -> std::result::Result<Advance, (Fault, usize)> {
        let from = offset_of(*position);
        // An FF at the very end may be the first half of something, so it stays.
        let all_passed = position_of(bytes.len() - usize::from(bytes[from..].ends_with(&[0xFF])));
        match self.awaiting {
            Awaiting::Block if self.scan.cursor.restarts.is_due() => {
                (*position, self.awaiting) = (position_of(offset_after(bytes, *position)), Awaiting::RestartMarker);
            }
            Awaiting::Block => return self.decode_block(bytes, position, block, workplace),
            Awaiting::RestartMarker => {
                let Some(marker) = next_marker(bytes, from) else {
                    *position = all_passed;
                    return Ok(Advance::Hungry);
                };
                self.scan.cursor.restarts.accept(marker.code).map_err(|fault| (fault, marker.offset))?;
                (*position, self.awaiting) = (position_of(marker.end()), Awaiting::Block);
                self.scan.predictions = Predictions::default();
            }
            Awaiting::MarkerCode => {
                let Some(fill) = bytes[from..].iter().position(|&byte| byte != 0xFF) else {
                    *position = all_passed;
                    return Ok(Advance::Hungry);
                };
                return Err((Fault::Starved, from + fill - 1));
            }
        }
        Ok(Advance::Onward)
    }

    fn decode_block(
        &mut self,
        bytes: &[u8],
        position: &mut BitPosition,
        block: &mut Block,
        workplace: &Workplace<'_>,
    ) -> std::result::Result<Advance, (Fault, usize)> {
        let (coding, mut reader) =
            (self.scan.coding(workplace.lookups, workplace.order), BitReader::new(bytes, *position));
        match coding.decode_block(&mut reader, (0, self.unit), &mut self.scan.predictions, block, Unobserved) {
            Ok(()) => {
                (*position, self.unit) = (reader.position(), coding.shape.unit_after(self.unit));
                self.scan.cursor.restarts.pass_mcus(usize::from(self.unit == 0));
                Ok(Advance::Block)
            }
            Err(fault) => match reader.failure(fault, 0) {
                failure if failure.fault != Fault::Starved => Err((failure.fault, failure.offset)),
                failure if failure.offset + 1 >= bytes.len() => Ok(Advance::Hungry),
                failure => {
                    (*position, self.awaiting) = (position_of(failure.offset), Awaiting::MarkerCode);
                    Ok(Advance::Onward)
                }
            },
        }
    }
}
