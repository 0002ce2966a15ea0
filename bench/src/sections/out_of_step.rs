//! Streams in which a decoder that starts in the middle never finds the block boundaries.

use anyhow::Result;
use jpeghuff::{Block, Color, Component, Encoder, Frame, Picture, Process, Table};

use crate::BenchRun;
use crate::photos::Photo;
use crate::race::{OTHER_BUILD, OURS, Scores, TURBO, TWO_THREADS};
use crate::table::{MarkdownTable, figure};
use crate::work::{Entrants, files};

const ROUNDS: usize = 5;

const END_OF_BLOCK: u8 = 0x00;

pub fn measure(_: &BenchRun) -> Result<String> {
    // Four coefficients of 3, in six-bit codes: the same 44 bits again and again.
    let mut sparse = [0; 64];
    [1, 8, 16, 9].into_iter().for_each(|at| sparse[at] = 3);
    // 63 coefficients of -1, in one-bit codes: nothing but 0 bits, which decode from any start without an error.
    let mut full = [-1; 64];
    full[0] = 0;
    let streams =
        [("Equal short blocks", stream(sparse, 6, &[END_OF_BLOCK, 0x02])?), ("Only 0 bits", stream(full, 1, &[0x01])?)];

    let mut table = MarkdownTable::new(["Speed over libjpeg-turbo", "One thread", "Two threads"]);
    for (name, photo) in &streams {
        let mut scores = Scores::default();
        scores.race(ROUNDS, files::decoders(photo, Entrants::Quick)?)?;
        table.row(name, [OURS, TWO_THREADS].map(|ours| figure(scores.speed_over(ours, TURBO), 2)));
        if let Some(speed) = scores.speed_over(OTHER_BUILD, TURBO) {
            table.row(&format!("{name}, {OTHER_BUILD}"), [figure(Some(speed), 2), String::new()]);
        }
    }
    Ok(table.markdown())
}

/// Twelve megapixels of one block, with a DC value of 0 and codes of one length.
fn stream(block: Block, code_length: usize, ac_symbols: &[u8]) -> Result<Photo> {
    let table = |symbols: &[u8]| {
        let mut bits = [0; 16];
        bits[code_length - 1] = symbols.len() as u8;
        Table::from_lists(&bits, symbols)
    };
    let components = [(1, 2), (2, 1), (3, 1)].map(|(id, sampling)| Component::new(id, sampling, sampling, [1; 64]));
    let mut picture = Picture::new(Frame::new(4000, 3008, 8, Process::Sequential, Color::YCbCr, &components)?)?;
    let mut encoder = Encoder::new();
    for c in 0..components.len() {
        picture.blocks_mut(c).fill(block);
        encoder.set_tables(c, &table(&[0])?, Some(&table(ac_symbols)?))?;
    }
    Ok(Photo { jpeg: encoder.write_picture(&picture)?.to_vec(), picture })
}
