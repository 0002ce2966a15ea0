//! A scan without a file, as the scan calls see it: coded by the reference, and by the library in random pieces.

use super::generate::any_restart_interval;
use super::library::{Setup, from_order, table_of, to_order};
use super::rng::Rng;
use super::tables;
use crate::tests::reference::bits::{self, AC, DC, Reader, Token, UsedTable};
use crate::tests::reference::huffman::{Counts, Lists};
use crate::tests::reference::sequential::{EOB, ZRL, decode_block, encode_block};
use crate::tests::reference::{Fault, write::Style};
use crate::{Block, Encoder, Result, Scan, ScanComponent, Table};

#[derive(Debug)]
pub struct ScanLayout {
    pub precision: u8,
    pub restart_interval: usize,
    /// For each block of an MCU, its component.
    pub mcu: Vec<usize>,
    /// By class and component.
    pub tables: [Vec<Lists>; 2],
}

/// The blocks that a read gave, the bytes that it consumed, and how it ended.
pub type BlocksRead<E> = (Vec<Block>, usize, std::result::Result<(), E>);

impl ScanLayout {
    /// One 8-bit component with the standard luminance tables.
    pub fn gray() -> ScanLayout {
        let tables = [DC, AC].map(|class| vec![Lists::standard(class, 0)]);
        ScanLayout { precision: 8, restart_interval: 0, mcu: vec![0], tables }
    }

    /// Any layout, with tables that hold every symbol of its precision.
    pub fn any(rng: &mut Rng) -> ScanLayout {
        let precision = rng.pick(&[8, 8, 12]);
        let shares = rng.pick::<&[usize]>(&[&[1], &[3], &[1, 1, 1], &[2, 1, 1], &[4, 1, 1], &[1, 8], &[4, 1, 1, 4]]);
        let mcu = shares.iter().enumerate().flat_map(|(c, &share)| std::iter::repeat_n(c, share)).collect();
        let tables = [DC, AC].map(|class| {
            let occurs = |symbol: u8| match class {
                DC => symbol <= precision + 3,
                _ => (1..=precision + 2).contains(&(symbol & 15)) || symbol == EOB || symbol == ZRL,
            };
            let table = |c: usize| {
                let counts: Counts = std::array::from_fn(|symbol| u64::from(occurs(symbol as u8)) << rng.below(12));
                let standard = precision == 8 && rng.one_in(2);
                (if standard { Style::STANDARD_TABLES.table } else { rng.pick(&tables::LEGAL) })(class, c, &counts)
            };
            (0..shares.len()).map(table).collect()
        });
        ScanLayout { precision, restart_interval: any_restart_interval(rng), mcu, tables }
    }

    /// The restart interval that block `index` opens, if it follows a marker.
    fn opens_interval(&self, index: usize) -> Option<usize> {
        let length = self.restart_interval * self.mcu.len();
        (index > 0 && index.is_multiple_of(length)).then(|| index / length)
    }

    pub fn tokens(&self, blocks: &[Block]) -> Vec<Token> {
        let (mut tokens, mut pred) = (Vec::new(), [0; 4]);
        for (index, (block, &c)) in blocks.iter().zip(self.mcu.iter().cycle()).enumerate() {
            if self.opens_interval(index).is_some() {
                tokens.push(Token::Restart);
                pred = [0; 4];
            }
            encode_block(&mut tokens, c, block, &mut pred[c]);
        }
        tokens
    }

    pub fn reference_write(&self, blocks: &[Block]) -> std::result::Result<Vec<u8>, Fault> {
        let tables = self.tables.each_ref().map(|class| class.iter().map(Lists::encoder).collect());
        let mut bytes = Vec::new();
        for (interval, data) in bits::pack(&self.tokens(blocks), &tables, 1)?.into_iter().enumerate() {
            if interval > 0 {
                bytes.extend([0xFF, bits::restart_marker(interval)]);
            }
            bytes.extend(data);
        }
        Ok(bytes)
    }

    pub fn reference_read(&self, bytes: &[u8], count: usize) -> BlocksRead<Fault> {
        let mut tables: Vec<UsedTable> = self.tables.concat().into_iter().map(UsedTable::new).collect();
        let selected = [DC, AC].map(|class| std::array::from_fn(|c| class * self.tables[DC].len() + c));
        let mut reader = Reader::new(bytes, 0, &mut tables, selected);
        let (mut blocks, mut pred) = (Vec::new(), [0; 4]);
        let result = self.mcu.iter().cycle().take(count).try_for_each(|&c| {
            if let Some(interval) = self.opens_interval(blocks.len()) {
                reader.restart(interval)?;
                pred = [0; 4];
            }
            blocks.push(decode_block(&mut reader, c, self.precision, &mut pred[c])?);
            Ok(())
        });
        (blocks, reader.offset, result)
    }

    /// Lends the layout to one of the `begin_scan`s.
    pub fn begin(&self, begin_scan: impl FnOnce(&Scan) -> Result<()>) {
        let [dc, ac]: [Vec<Table>; 2] = self.tables.each_ref().map(|class| class.iter().map(table_of).collect());
        let share = |c: usize| self.mcu.iter().filter(|&&other| other == c).count() as u32;
        let components: Vec<_> =
            (0..dc.len()).map(|c| ScanComponent::new(Some(&dc[c]), Some(&ac[c]), share(c))).collect();
        begin_scan(&Scan::new(self.precision, self.restart_interval as u16, &components)).unwrap();
    }

    /// Begins the scan, and hands `take` the blocks in random pieces.
    pub fn feed(
        &self,
        setup: &Setup,
        rng: &mut Rng,
        blocks: &[Block],
        mut take: impl FnMut(&mut Encoder, &[Block]) -> Result<()>,
    ) -> Result<Encoder> {
        let mut encoder = setup.encoder();
        self.begin(|scan| encoder.begin_scan(scan));
        let ordered: Vec<Block> = blocks.iter().map(|block| to_order(block, setup.order)).collect();
        let mut left = &ordered[..];
        while !left.is_empty() {
            let length = rng.piece(left.len());
            take(&mut encoder, left.split_off(..length).unwrap())?;
        }
        Ok(encoder)
    }

    pub fn write(&self, setup: &Setup, rng: &mut Rng, blocks: &[Block]) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder =
            self.feed(setup, rng, blocks, |encoder, piece| encoder.write_blocks(piece).map(|new| bytes.extend(new)))?;
        bytes.extend(encoder.end_scan()?);
        Ok(bytes)
    }

    /// Offers the bytes and asks for `count` blocks, both in random pieces, until either runs out or the scan fails.
    pub fn read(&self, setup: &Setup, rng: &mut Rng, bytes: &[u8], count: usize) -> BlocksRead<crate::Error> {
        let mut decoder = setup.decoder();
        self.begin(|scan| decoder.begin_scan(scan));
        let mut blocks = vec![[0x5A5A; 64]; count];
        let (mut consumed, mut done, mut result) = (0, 0, Ok(()));
        while done < count && result.is_ok() {
            // A copy, so that a decoder that kept a pointer or looks past the end finds nothing of use.
            let piece = bytes[consumed..][..rng.piece(bytes.len() - consumed)].to_vec();
            let capacity = rng.piece(count - done);
            let progress;
            (progress, result) = decoder.read_blocks(&piece, &mut blocks[done..][..capacity]);
            assert!(progress.consumed <= piece.len() && progress.count <= capacity);
            assert!(
                result.is_err() || progress.consumed == piece.len() || progress.count == capacity,
                "it stopped early"
            );
            consumed += progress.consumed;
            done += progress.count;
            if consumed == bytes.len() && progress.count < capacity {
                break;
            }
        }
        (blocks[..done].iter().map(|block| from_order(block, setup.order)).collect(), consumed, result)
    }
}
