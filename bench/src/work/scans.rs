//! The scan calls, fed in pieces.

use anyhow::{Context, Result, ensure};
use jpeghuff::{Block, Class, Decoder, Encoder, Scan, ScanComponent, Table};

use crate::photos::Photo;
use crate::planes::AlignedBlocks;
use crate::race::Contender;

#[derive(Clone, Copy)]
pub enum Piece {
    /// So many bytes of input: coded ones to decode, or blocks to encode.
    Bytes(usize),
    McuRow,
    Mcu,
}

/// The only scan of a sequential file, as a caller of the scan calls holds it.
pub struct BareScan<'a> {
    bytes: &'a [u8],
    /// In MCU order.
    blocks: Vec<Block>,
    mcu_rows: usize,
    /// The DC table, the AC table and the blocks in an MCU.
    components: Vec<(Table, Table, u32)>,
}

impl<'a> BareScan<'a> {
    /// The file has no restart markers. Its first component uses the tables of slot 0, and the others
    /// those of slot 1 if there are any.
    pub fn new(photo: &'a Photo) -> Result<Self> {
        let (picture, frame) = (&photo.picture, photo.picture.frame());
        let mut decoder = Decoder::new();
        let file = decoder.open(&photo.jpeg)?;
        let scan = file.scans().next().context("no scan")?;

        let is_interleaved = frame.components().len() > 1;
        let mut components = Vec::new();
        let mut layouts = Vec::new();
        for (c, component) in frame.components().iter().enumerate() {
            let table = |class| file.table(class, c.min(1) as u8).or(file.table(class, 0)).cloned().context("no table");
            let across = if is_interleaved { usize::from(component.h_sampling) } else { 1 };
            let down = frame.rows_per_mcu(c)?;
            components.push((table(Class::Dc)?, table(Class::Ac)?, (across * down) as u32));
            layouts.push((across, down, frame.plane_size(c)?.0));
        }

        let mcus_per_row = layouts[0].2 / layouts[0].0;
        let mut blocks = Vec::new();
        for mcu in 0..frame.mcu_rows() * mcus_per_row {
            for (c, &(across, down, stride)) in layouts.iter().enumerate() {
                let (x, y) = (mcu % mcus_per_row * across, mcu / mcus_per_row * down);
                (y..y + down).for_each(|y| blocks.extend(&picture.blocks(c)[y * stride + x..][..across]));
            }
        }
        Ok(Self { bytes: &photo.jpeg[scan.offset..][..scan.size], blocks, mcu_rows: frame.mcu_rows(), components })
    }

    fn components(&self) -> Vec<ScanComponent<'_>> {
        self.components.iter().map(|(dc, ac, blocks)| ScanComponent::new(Some(dc), Some(ac), *blocks)).collect()
    }

    fn blocks_in(&self, piece: Piece) -> usize {
        match piece {
            Piece::Bytes(bytes) => bytes / size_of::<Block>(),
            Piece::McuRow => self.blocks.len() / self.mcu_rows,
            Piece::Mcu => self.components.iter().map(|&(_, _, blocks)| blocks as usize).sum(),
        }
    }

    /// It writes the whole picture to memory, as the file calls and the peers do.
    pub fn decoder(&self, name: &'static str, piece: Piece) -> Contender<'_> {
        let (most_bytes, most_blocks) = match piece {
            Piece::Bytes(bytes) => (bytes, usize::MAX),
            _ => (usize::MAX, self.blocks_in(piece)),
        };
        let (mut decoder, mut blocks, components) =
            (Decoder::new(), AlignedBlocks::new(self.blocks.len()), self.components());
        Contender::new(name, move |lap| {
            lap.time(|| {
                decoder.begin_scan(&Scan::new(8, 0, &components))?;
                let (mut bytes, mut rest) = (self.bytes, blocks.get());
                while !rest.is_empty() {
                    let (size, capacity) = (most_bytes.min(bytes.len()), most_blocks.min(rest.len()));
                    let (progress, result) = decoder.read_blocks(&bytes[..size], &mut rest[..capacity]);
                    result?;
                    ensure!(progress.consumed + progress.count > 0, "the scan ends early");
                    (bytes, rest) = (&bytes[progress.consumed..], &mut rest[progress.count..]);
                }
                Ok(())
            })?;
            lap.check(self.bytes.len(), || (blocks.get() == self.blocks).then_some(()).context("other blocks"))
        })
    }

    /// It gathers the pieces of output in one buffer, and that is timed too.
    pub fn encoder(&self, name: &'static str, piece: Piece) -> Contender<'_> {
        let (mut encoder, mut bytes, components) = (Encoder::new(), Vec::new(), self.components());
        Contender::new(name, move |lap| {
            bytes.clear();
            lap.time(|| {
                encoder.begin_scan(&Scan::new(8, 0, &components))?;
                for blocks in self.blocks.chunks(self.blocks_in(piece)) {
                    bytes.extend_from_slice(encoder.write_blocks(blocks)?);
                }
                encoder.end_scan().map(|rest| bytes.extend_from_slice(rest))
            })?;
            lap.check(bytes.len(), || (bytes == self.bytes).then_some(()).context("other bytes than libjpeg-turbo's"))
        })
    }
}
