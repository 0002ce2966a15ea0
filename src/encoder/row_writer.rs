//! The state of a DCT file that is written some MCU rows at a time.

use super::file_writer::FileWriter;
use super::options::{EncoderOptions, Tables};
use super::presets::{GivenTables, Presets};
use super::search::ScanSearch;
use super::style::Style;
use super::writer::Writer;
use super::writer::packed_rows::PackedRows;
use super::writer::plan::{ScanPlan, Scans};
use super::writer::sources::BlockBands;
use crate::base::block::Order;
use crate::base::error::{Error, Result, require};
use crate::base::memory::{OnDemand, heap_size};
use crate::base::threads::Control;
use crate::entropy::progressive::eob_runs::RunRules;
use crate::planes::blocks::Plane;
use crate::planes::rows::{DcEdge, Rows};
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::EOI;
use crate::syntax::write;

/// It has buffers of its own, as whole files may be written between its calls.
#[derive(Default)]
pub(super) struct RowWriter {
    file: OnDemand<FileInRows>,
    /// As they were when the file began.
    given_tables: OnDemand<GivenTables>,
    plans: Vec<ScanPlan>,
    writer: Writer,
    packed: PackedRows,
}
heap_size!(RowWriter: [file], given_tables, [plans], writer, packed);

struct FileInRows {
    frame: Frame,
    /// As they were when the file began.
    options: EncoderOptions,
    run_rules: RunRules,
    held: Held,
    /// The DC values above the next row.
    edge: DcEdge,
    next_row: usize,
}

/// What is kept of the rows until the file ends.
#[derive(Clone, Copy)]
enum Held {
    /// There is one scan, and its tables are known, so rows are written at once.
    Nothing,
    /// The scans are known, and their tables are not.
    Tokens,
    /// The scans are yet to be searched for. Only the coefficients that are not zero take room.
    Coefficients,
}

fn no_file() -> Error {
    Error::argument("no file is under way; begin one first")
}

impl RowWriter {
    pub(super) fn abandon(&mut self) {
        self.file.clear();
    }

    /// Appends the headers.
    pub(super) fn begin(
        &mut self,
        frame: &Frame,
        mut options: EncoderOptions,
        presets: &Presets,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.abandon();
        require!(!frame.is_lossless(), "a lossless file cannot be written in rows");
        if !options.hold_rows {
            require!(
                frame.process() == Process::Sequential,
                "only a sequential file can be written in rows, unless the option to hold rows is set"
            );
            options.tables = Tables::Standard;
        }
        frame.check_addressable()?;
        let style = Style::new(frame, &options, presets.tables.get())?;
        style.plan_all(&presets.script, &mut self.plans)?;
        style.start_file(presets, out)?;
        let held = match &self.plans[..] {
            [plan] if !style.headers().needs_counts(&plan.header) => Held::Nothing,
            _ if style.searches(&presets.script) => Held::Coefficients,
            _ => Held::Tokens,
        };
        if let Held::Nothing = held {
            self.writer.begin_scan(Scans { frame, plans: &self.plans }, style.headers(), out)?;
        } else {
            require!(
                options.hold_rows,
                "the frame has more than 10 blocks in an MCU, or a script of several scans; \
                 to write it in rows, set the option to hold rows"
            );
            self.writer.begin_holding();
            self.packed.clear();
        }
        self.given_tables.clear();
        if let Some(given) = presets.tables.get() {
            let copies = self.given_tables.get_or_make(Default::default)?;
            copies.as_flattened_mut().clone_from_slice(given.as_flattened());
        }
        let (run_rules, edge) = (style.run_rules(), DcEdge::default());
        self.file.get_or_make(|| FileInRows { frame: *frame, options, run_rules, held, edge, next_row: 0 }).map(drop)
    }

    /// Takes the next `mcu_rows` MCU rows from the top of the planes, and appends the bytes that are finished.
    pub(super) fn write(
        &mut self,
        planes: &[Plane<'_>],
        mcu_rows: usize,
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let FileInRows { frame, options, run_rules, held, edge, next_row } = self.file.get_mut().ok_or_else(no_file)?;
        let left = frame.mcu_rows() - *next_row;
        require!(mcu_rows <= left, "{mcu_rows} MCU rows are given, and the frame has {left} left");
        let mut rows = Rows::new(frame, planes, *next_row..*next_row + mcu_rows, *edge)?;
        if mcu_rows == 0 {
            return Ok(());
        }
        (*edge, *next_row) = (rows.last_edge(frame), *next_row + mcu_rows);
        if let Held::Coefficients = held {
            return (1..=mcu_rows).try_for_each(|done| {
                self.packed.push_row(frame, &rows, options.order, control.tuning.cpu)?;
                control.report(done, mcu_rows)
            });
        }
        let source =
            BlockBands::new(frame, &self.plans, &mut rows, options.order, control.tuning).with_run_rules(*run_rules);
        match held {
            Held::Nothing => self.writer.continue_scan(&source, control, out),
            _ => self.writer.hold(&source, control),
        }
    }

    /// Appends the rest of the file.
    pub(super) fn end(
        &mut self,
        search: &mut OnDemand<ScanSearch>,
        control: Control<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Self { file, given_tables, plans, writer, packed } = self;
        let FileInRows { frame, options, held, next_row, .. } = file.get().ok_or_else(no_file)?;
        let missing = frame.mcu_rows() - *next_row;
        require!(missing == 0, "the file ends {missing} MCU rows early");
        let style = &Style::new(frame, options, given_tables.get())?;
        match held {
            Held::Nothing => writer.end_scan(out)?,
            Held::Tokens => writer.write_held(Scans { frame, plans }, style.headers(), control, out)?,
            Held::Coefficients => {
                let mut file = FileWriter { style, plans, writer, search };
                file.search_and_write(&mut packed.supply(frame), Order::Zigzag, control, out)?;
            }
        }
        write::marker(out, EOI)
    }
}
