//! Decoding a lossless scan. It can stop and resume between any two MCU rows.

use super::differences::DifferenceReader;
use super::lanes::{DifferenceCode, LaneTables};
use super::lines::Lines;
pub(crate) use super::lines::LosslessSetup;
use super::serial::SerialRows;
use crate::base::error::Result;
use crate::base::memory::heap_size;
use crate::entropy::bits::context::DecodeContext;
use crate::entropy::bits::cursor::ScanCursor;
use crate::entropy::bits::observer::Observer;
use crate::entropy::speculate::Speculator;
use crate::planes::samples::SampleRowsMut;
use crate::syntax::mcu::MAX_UNITS;
use crate::table::decode::{DecodeSpec, DecodeTables};
use crate::table::symbol::Alphabet;

/// All that a scan under way must remember. It can be started again, and then keeps its buffers.
///
/// Between calls the cursor stands at the start of an MCU row, also after a failure. So the caller may have it forget
/// the bytes before that, append bytes, clear a failure for want of bytes, and call again.
#[derive(Default)]
pub(crate) struct LosslessScan {
    pub(crate) cursor: ScanCursor,
    tables: DecodeTables,
    table_of_unit: [usize; MAX_UNITS],
    lane_tables: LaneTables,
    /// `None` until the first start.
    lines: Option<Lines>,
    pub(crate) speculator: Speculator<u16>,
    pub(crate) symbols_from_lanes: u64,
}
heap_size!(LosslessScan: cursor, tables, lane_tables, lines, speculator);

impl LosslessScan {
    /// The caller starts the cursor.
    pub(crate) fn start(&mut self, setup: &LosslessSetup<'_>) -> Result<()> {
        let (shape, alphabet) = (setup.layout.shape, Alphabet::Lossless { old_dng: setup.old_dng });
        self.tables.start_over();
        self.table_of_unit = [0; MAX_UNITS];
        for unit in 0..shape.units() {
            if let [Some(table), _] = setup.tables[shape.component_of(unit)] {
                self.table_of_unit[unit] = self.tables.add(DecodeSpec { table, alphabet, eob_from: None })?;
            }
        }
        self.speculator.start(self.lane_tables.prepare(self.tables.as_slice(), setup.old_dng)?);
        self.lines = Some(Lines::new(setup, self.lines.take())?);
        Ok(())
    }

    /// Takes the frame and layout that a DNL segment has given, and goes on where it stands.
    pub(crate) fn change_height(&mut self, setup: &LosslessSetup<'_>) {
        self.lines.iter_mut().for_each(|lines| lines.set_extents(setup));
    }

    /// How many MCU rows so far had a sample that wrapped around the precision.
    pub(crate) fn wrapped_rows(&self) -> u64 {
        self.lines.as_ref().map_or(0, |lines| lines.wrapped_rows)
    }

    /// Decodes from the cursor to the end of `rows`. What is wrong with the bytes is left in the cursor.
    pub(crate) fn decode<O: Observer>(
        &mut self,
        bytes: &[u8],
        rows: &mut SampleRowsMut<'_>,
        context: &DecodeContext<'_>,
        observer: O,
    ) -> Result<()> {
        let Self { cursor, speculator, symbols_from_lanes: from_lanes, .. } = self;
        let lines = self.lines.as_mut().expect("a scan is started before it is decoded");
        let (end, units) = (lines.layout.mcus_in(&rows.mcu_rows()).end, lines.layout.shape.units());
        let (tables, table_of_unit) = (self.tables.as_slice(), &self.table_of_unit[..units]);
        let (code, tuning) = (&DifferenceCode::new(&self.lane_tables, tables, table_of_unit), context.control.tuning);
        let reader = DifferenceReader::new(tables, table_of_unit, tuning.cpu, observer);
        let mut serial =
            SerialRows { cursor, bytes, code, reader, lines, rows, tuning, end, filled: 0, row_start: 0, from_lanes };
        speculator.decode(bytes, code, &mut serial, &context.control_for::<O>()).inspect_err(|_| serial.drop_row())
    }
}
