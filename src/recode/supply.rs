//! Blocks that are decoded as the writer asks for them.
//!
//! The optimiser holds no planes of a large picture. They take 25 times the file, and decoding it again costs less
//! than their page faults. With threads, one decodes its band while the others work on theirs.

use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::threads::{Job, Turnstile};
use crate::decoder::OpenFile;
use crate::encoder::writer::sources::RowSupply;
use crate::planes::rows::{DcEdge, RowBuffer, Rows};
use crate::syntax::frame::Frame;

/// How far one pass through the file has come.
struct PassState<'a, 'file> {
    file: &'a mut OpenFile<'file>,
    /// The DC values above the next band, or the error that ended the pass.
    edge: Result<DcEdge>,
}

pub(super) struct DecodedRows<'a, 'file> {
    frame: Frame,
    pass: Turnstile<PassState<'a, 'file>>,
}

impl<'a, 'file> DecodedRows<'a, 'file> {
    pub(super) fn new(file: &'a mut OpenFile<'file>) -> Self {
        Self { frame: *file.frame(), pass: Turnstile::new(PassState { file, edge: Ok(DcEdge::default()) }) }
    }
}

impl RowSupply for DecodedRows<'_, '_> {
    fn mcu_rows(&self) -> Range<usize> {
        0..self.frame.mcu_rows()
    }

    fn holds_all(&self) -> bool {
        false
    }

    fn rewind(&mut self) -> Result<()> {
        let pass = self.pass.rewind();
        pass.edge = Ok(DcEdge::default());
        pass.file.rewind()
    }

    fn rows<'a>(&'a self, job: Job<'_>, mcu_rows: Range<usize>, buffer: &'a mut RowBuffer) -> Result<Rows<'a>> {
        let decoded = self.pass.turn(job, |PassState { file, edge }| {
            let rows = edge.clone().and_then(|edge| {
                let mut rows = buffer.rows(&self.frame, mcu_rows)?;
                file.decode_rows(&mut rows)?;
                Ok(rows.finished(edge))
            });
            *edge = rows.as_ref().map(|rows| rows.last_edge(&self.frame)).map_err(Error::clone);
            rows
        });
        // An earlier job has stopped the pass, and its error is the one that counts.
        decoded.unwrap_or_else(|| Err(Error::memory()))
    }
}
