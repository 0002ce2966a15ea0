//! A DCT file, some MCU rows at a time.

use super::Encoder;
use super::planning::{Style, scans_of};
use crate::base::block::Order;
use crate::base::error::{Error, Result, require};
use crate::encoder::writer::packed_rows::PackedRows;
use crate::encoder::writer::plan::{ScanPlan, Scans};
use crate::encoder::writer::sources::BlockBands;
use crate::encoder::writer::{RunningScan, Writer};
use crate::entropy::tokens::TokenCounts;
use crate::planes::blocks::Plane;
use crate::planes::rows::{DcEdge, Rows};
use crate::syntax::frame::{Frame, Process};
use crate::syntax::marker::EOI;
use crate::syntax::write;

pub(super) struct FileInRows {
    frame: Frame,
    style: Style,
    flow: Flow,
    edge: DcEdge,
    next_row: usize,
}

/// What becomes of the rows until the file ends.
#[allow(clippy::large_enum_variant, reason = "there is only one, and it is on the heap")]
enum Flow {
    /// One scan whose tables are known: they are written at once.
    Written(RunningScan),
    /// The scans are known, and their tables are not: their tokens are held.
    Tokens,
    /// The scans are yet to be searched for: the coefficients that are not zero are held.
    Coefficients,
}

/// The buffers of a file in rows. It has its own, as whole files may be written between its calls.
#[derive(Default)]
pub(super) struct HeldRows {
    plans: Vec<ScanPlan>,
    writer: Writer,
    packed: PackedRows,
}

fn no_file() -> Error {
    Error::argument("no file is under way; begin one first")
}

impl Encoder {
    /// Starts a file that is written some MCU rows at a time, and returns its headers.
    ///
    /// By default it is sequential and has the given tables, or else the standard ones, so that memory need not grow
    /// with the height. With [`hold_rows`](super::EncoderOptions::hold_rows) it may have optimal tables, or be
    /// progressive.
    ///
    /// # Errors
    /// `Argument` for a lossless frame; and, without `hold_rows`, for one that is progressive or needs several scans.
    /// Otherwise those of [`write_planes`](Self::write_planes) for the frame.
    pub fn begin_file(&mut self, frame: &Frame) -> Result<&[u8]> {
        self.file_in_rows.clear();
        self.in_own_buffer(|encoder, out| encoder.open_file(frame, out))
    }

    fn open_file(&mut self, frame: &Frame, out: &mut Vec<u8>) -> Result<()> {
        let may_hold = self.options.hold_rows;
        require!(!frame.is_lossless(), "a lossless file cannot be written in rows");
        require!(
            may_hold || frame.process() == Process::Sequential,
            "only a sequential file can be written in rows, unless the option to hold rows is set"
        );
        frame.check_addressable()?;
        let style = self.style(frame, !may_hold)?;
        style.plan_all(frame, scans_of(frame, &self.extras.script, style.run_rules())?, &mut self.held_rows.plans)?;
        self.start_file(frame, &style, out)?;
        let flow = match &self.held_rows.plans[..] {
            [plan] if !style.headers().needs_counts(&plan.header) => {
                Flow::Written(RunningScan::new(style.headers().open_scan(frame, plan, &TokenCounts::ZERO, out)?))
            }
            _ if !may_hold => {
                return Err(Error::argument(
                    "the frame has more than 10 blocks in an MCU, or a script of several scans; \
                     to write it in rows, set the option to hold rows",
                ));
            }
            _ if self.searches(frame) => Flow::Coefficients,
            _ => Flow::Tokens,
        };
        self.held_rows.writer.begin_holding();
        self.held_rows.packed.clear();
        let file = FileInRows { frame: *frame, style, flow, edge: DcEdge::default(), next_row: 0 };
        self.file_in_rows.get_or_make(|| file).map(drop)
    }

    /// Codes the next `mcu_rows` MCU rows from the top of the planes, and returns the bytes that are finished, if
    /// any. Each plane needs [`Frame::rows_per_mcu`] rows for each MCU row.
    ///
    /// # Errors
    /// As [`write_planes`](Self::write_planes), and `Argument` for more rows than are left. An error ends the file.
    pub fn write_rows(&mut self, planes: &[Plane<'_>], mcu_rows: usize) -> Result<&[u8]> {
        self.continue_file(planes, mcu_rows).inspect_err(|_| self.file_in_rows.clear())?;
        Ok(&self.output)
    }

    fn continue_file(&mut self, planes: &[Plane<'_>], mcu_rows: usize) -> Result<()> {
        let (workers, order) = (self.workers(), self.options.order);
        let FileInRows { frame, style, flow, edge, next_row } = self.file_in_rows.get_mut().ok_or_else(no_file)?;
        let left = frame.mcu_rows() - *next_row;
        require!(mcu_rows <= left, "{mcu_rows} MCU rows are given, and the frame has {left} left");
        let mut rows = Rows::new(frame, planes, *next_row..*next_row + mcu_rows, *edge)?;
        self.output.clear();
        if mcu_rows == 0 {
            return Ok(());
        }
        (*edge, *next_row) = (rows.last_edge(frame), *next_row + mcu_rows);
        let HeldRows { plans, writer, packed } = &mut self.held_rows;
        if let Flow::Coefficients = flow {
            return (0..mcu_rows).try_for_each(|_| packed.push_row(frame, &rows, order, workers.tuning.cpu));
        }
        let source = BlockBands::new(frame, plans, &mut rows, order, workers.tuning).with_run_rules(style.run_rules());
        match flow {
            Flow::Written(scan) => self.writer.continue_scan(&source, scan, workers, &mut self.output),
            _ => writer.hold(&source, workers),
        }
    }

    /// Ends the file, and returns its last bytes. If its rows were held, those are all its scans.
    ///
    /// # Errors
    /// `Argument` if rows are missing, and `Unencodable` for a block of any row that was held. The file is dropped
    /// then too.
    pub fn end_file(&mut self) -> Result<&[u8]> {
        self.in_own_buffer(|encoder, out| {
            let (mut file, mut held) =
                (std::mem::take(&mut encoder.file_in_rows), std::mem::take(&mut encoder.held_rows));
            let result = file.get_mut().ok_or_else(no_file).and_then(|file| encoder.close_file(file, &mut held, out));
            file.clear();
            (encoder.file_in_rows, encoder.held_rows) = (file, held);
            result
        })
    }

    fn close_file(&mut self, file: &mut FileInRows, held: &mut HeldRows, out: &mut Vec<u8>) -> Result<()> {
        let FileInRows { frame, style, flow, next_row, .. } = file;
        let missing = frame.mcu_rows() - *next_row;
        require!(missing == 0, "the file ends {missing} MCU rows early");
        match flow {
            Flow::Written(scan) => scan.end(out)?,
            Flow::Tokens => {
                held.writer.release(Scans { frame, plans: &held.plans }, style.headers(), self.workers(), out)?
            }
            Flow::Coefficients => {
                let mut supply = held.packed.supply(frame);
                self.plan_by_search(frame, style, &mut supply, Order::Zigzag)?;
                self.code_blocks(frame, style, &mut supply, Order::Zigzag, out)?;
            }
        }
        write::marker(out, EOI)
    }
}
