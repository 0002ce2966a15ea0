//! A sequential scan that is being decoded. Whole files, rows, pushed bytes and the scan calls all come here.

use super::block::{BetweenBlocks, Coding, TableIndices};
use super::lanes::{BlockCode, Transitions, before_block};
use super::scatter::make_few_blocks;
use super::serial::{ScanState, SerialBlocks};
use super::symbols::{Symbol, ValueIndices};
use crate::base::block::Order;
use crate::base::error::Result;
use crate::base::memory::{OnDemand, heap_size};
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::cursor::{CursorSnapshot, ScanCursor};
use crate::entropy::bits::entry_point::EntryPoint;
use crate::entropy::bits::observer::Observer;
use crate::entropy::speculate::{Point, Speculator};
use crate::planes::grid::{BlocksMut, GridMut, Scratch};
use crate::syntax::frame::MAX_COMPONENTS;
use crate::syntax::mcu::{MAX_UNITS, McuShape};
use crate::syntax::scan::ScanTables;
use crate::table::decode::{DecodeSpec, DecodeTables};
use crate::table::symbol::Alphabet;

/// For so few blocks, setting up a grid and the serial decoder costs more than making them. Two MCUs always fit.
const FEW_BLOCKS: usize = 2 * MAX_UNITS;

/// What a scan is made of, and how closely it is to be read.
pub(crate) struct ScanSetup<'a> {
    pub(crate) shape: McuShape,
    pub(crate) precision: u8,
    pub(crate) tables: ScanTables<'a>,
    /// By component of the scan: whether one step may pass several AC symbols, and lose their values.
    pub(crate) skips_ac: [bool; MAX_COMPONENTS],
    /// Whether an observer must see each symbol, so that no step may pass two.
    pub(crate) is_watched: bool,
}

/// A point to which a scan can go back.
pub(crate) struct ScanSnapshot {
    cursor: CursorSnapshot,
    between: BetweenBlocks,
}

#[derive(Default)]
pub(crate) struct SequentialScan {
    state: ScanState,
    shape: McuShape,
    table_indices: TableIndices,
    transitions: OnDemand<Transitions>,
    scratch: OnDemand<Scratch>,
    speculator: Speculator<Symbol>,
}
heap_size!(SequentialScan: state, [transitions], [scratch], speculator);

impl SequentialScan {
    /// The caller starts the cursor.
    pub(crate) fn start(&mut self, setup: &ScanSetup<'_>, decode_tables: &mut DecodeTables) -> Result<()> {
        (self.shape, self.state.between, self.state.blocks_from_lanes) = (setup.shape, BetweenBlocks::default(), 0);
        self.set_tables(setup, decode_tables)
    }

    /// Goes on with the decode tables of `setup`, which may skip the AC values of other components than before.
    pub(crate) fn set_tables(&mut self, setup: &ScanSetup<'_>, decode_tables: &mut DecodeTables) -> Result<()> {
        let precision = setup.precision;
        self.table_indices = Default::default();
        for ((indices, tables), skips_ac) in self.table_indices.iter_mut().zip(setup.tables).zip(setup.skips_ac) {
            let [Some(dc), Some(ac)] = tables else { continue };
            let eob_from = (!setup.is_watched).then_some(ac);
            let alphabet = if skips_ac { Alphabet::skipped_ac(precision) } else { Alphabet::ac(precision) };
            indices[0] = decode_tables.add(DecodeSpec { table: dc, alphabet: Alphabet::dc(precision), eob_from })?;
            indices[1] = decode_tables.add(DecodeSpec { table: ac, alphabet, eob_from })?;
        }
        // The usual length of a step in a photo.
        self.speculator.start(if setup.skips_ac[0] { 9.0 } else { 6.0 });
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn cursor(&mut self) -> &mut ScanCursor {
        &mut self.state.cursor
    }

    /// The number of the block that comes next.
    #[inline(always)]
    pub(crate) fn next_block(&self) -> usize {
        self.state.cursor.mcu * self.shape.units() + self.state.between.unit
    }

    #[cfg(test)]
    pub(crate) fn blocks_from_lanes(&self) -> u64 {
        self.state.blocks_from_lanes
    }

    #[inline(always)]
    pub(crate) fn snapshot(&self) -> ScanSnapshot {
        ScanSnapshot { cursor: self.state.cursor.snapshot(), between: self.state.between }
    }

    pub(crate) fn return_to(&mut self, snapshot: &ScanSnapshot) {
        self.state.cursor.return_to(&snapshot.cursor);
        self.state.between = snapshot.between;
        self.drop_chunk();
    }

    /// Where it stands, which must be between two MCUs.
    pub(crate) fn entry_point(&self) -> EntryPoint {
        EntryPoint { position: self.state.cursor.position, predictions: self.state.between.predictions, eob_run: 0 }
    }

    pub(crate) fn seek(&mut self, mcu: usize, point: EntryPoint) {
        self.state.cursor.seek(mcu, point.position);
        self.state.between = BetweenBlocks { unit: 0, predictions: point.predictions };
        self.drop_chunk();
    }

    /// Forgets the lanes' work. That is due whenever bytes that they may have read change.
    pub(crate) fn drop_chunk(&mut self) {
        self.speculator.drop_chunk();
    }

    /// Decodes up to the grid's last block, or until the cursor has a failure. `bytes` are those of the last call,
    /// and may have grown at their end.
    pub(crate) fn decode<O: Observer>(
        &mut self,
        bytes: &[u8],
        grid: &mut GridMut<'_>,
        context: &DecodeContext<'_>,
        observer: O,
    ) -> Result<()> {
        let Self { state, shape, table_indices, transitions, scratch, speculator } = self;
        let scratch = scratch.get_or_zeroed()?;
        let code = &BlockCode::new(Coding::new(shape, table_indices, context), transitions.get_or_zeroed()?);
        speculator.decode(
            bytes,
            code,
            &mut SerialBlocks { state, bytes, code, grid, scratch, observer },
            &context.control_for::<O>(),
        )
    }

    /// Fast path for reads of one or two MCUs, all of whose blocks are kept whole. Returns false, and changes nothing
    /// but `blocks`, unless a synchronised lane has already decoded them.
    #[inline(always)]
    pub(crate) fn decode_few(&mut self, blocks: BlocksMut<'_>, order: Order) -> bool {
        let Self { state: ScanState { cursor, between, blocks_from_lanes }, shape, speculator, .. } = self;
        let mcus = usize::from((between.unit + blocks.len()) as u8 / shape.units() as u8);
        let Some(chunk) = speculator.chunk(cursor) else { return false };
        let Some(point) = chunk.consumed_until(cursor.position) else { return false };
        if blocks.len() > FEW_BLOCKS || mcus >= cursor.restarts.mcus_left() {
            return false;
        }
        let blocks = blocks.zeroed();
        let Some((symbols, bits)) = make_few_blocks(chunk.unconsumed(), blocks, ValueIndices::of(order)) else {
            return false;
        };
        let mut after = *between;
        for block in &mut *blocks {
            block[0] = after.pass_block(shape, block[0]);
        }
        *between = after;
        let point = Point { index: point.index + symbols, bit: point.bit + bits, state: before_block(between.unit) };
        cursor.reach(cursor.mcu + mcus, chunk.consume_until(point));
        *blocks_from_lanes += blocks.len() as u64;
        true
    }
}
