//! One lane's list for a piece of the scan, and the test that tells whether it is true.
//!
//! A lane takes the first bit of its stretch for the start of an MCU. After a restart marker that is right. Elsewhere
//! it is nearly always wrong, and the first symbols are nonsense. But sooner or later a wrong symbol happens to end
//! where a right one does, and with some more luck a wrong block ends where a right block of the same unit does.
//! From then on the lane reads the same bits with the same tables as the true decoder would: it is *in step*, and
//! stays so. In photos that takes some tens of bytes.
//!
//! The lane cannot know when this has happened, but the true decoder can. When it stands between two blocks, it
//! looks whether the lane ended a block at the same bit, with the same unit to come. If so it *boards* the stretch,
//! and takes the rest of the list in place of decoding it.
//!
//! ```text
//!  bytes    ..................|...........................|...........
//!  lane 0   ========================>                                     its overlap ends with a whole MCU
//!  lane 1                     ??????=======================================>
//!                                   ^ the seam: the true decoder leaves lane 0, and boards lane 1
//! ```
//!
//! If lane 1 is not yet in step at the seam, the true decoder reads on by itself, and asks again.

use std::ops::Range;

use super::block::Predictions;
use super::symbols::{Extent, ListedSymbol};
use crate::entropy::bits::reader::{BitPosition, bytes_before_ff, offset_of, position_of};

/// Data without a marker in it, which one lane decodes.
#[derive(Clone, Default)]
pub(super) struct Stretch {
    /// Where it lies in the stuffed bytes, counted from the start of its chunk.
    pub(super) source: Range<usize>,
    /// Where it lies in the chunk's unstuffed data.
    pub(super) data: Range<usize>,
    /// Where its list lies among the chunk's symbols. The last ones may be made of bits past its end.
    pub(super) list: Range<usize>,
    /// The symbol after the last one that the lane could not decode. The true decoder does not board before it, as it
    /// must meet any damage itself.
    pub(super) first_trusted: usize,
    /// The part of the list that is whole MCUs within the data.
    pub(super) whole: Extent,
    /// Where that part ends in the stuffed bytes, counted as `source` is.
    pub(super) end: BitPosition,
    /// What that part adds to the predictions. Only threads need it.
    pub(super) dc_sums: Predictions,
}

impl Stretch {
    /// Sets `whole` and `end`, once a lane has made the list.
    #[inline(always)]
    pub(super) fn measure(&mut self, list: &[ListedSymbol], data: &[u8], units: usize) {
        let mut whole = Extent::of(list);
        while whole.bits > 8 * data.len() {
            whole.pop(list[whole.symbols - 1]);
        }
        let blocks = whole.blocks - whole.blocks % units;
        while whole.symbols != 0 && (whole.blocks > blocks || !list[whole.symbols - 1].ends_block()) {
            whole.pop(list[whole.symbols - 1]);
        }
        // Counting from the end is the shorter way. Each FF took two bytes.
        let rest = &data[whole.bits / 8..];
        let stuffed_rest = rest.len() + rest.iter().filter(|&&byte| byte == 0xFF).count();
        (self.whole, self.end) = (whole, position_of(self.source.end - stuffed_rest) + whole.bits as u64 % 8);
    }
}

/// How far the true decoder has come in a stretch. It only moves forward.
#[derive(Clone, Copy, Default)]
pub(super) struct Bookmark {
    /// The symbols behind it.
    pub(super) passed: Extent,
    /// How many bytes of the data have been searched for FF, and how many FFs were found.
    searched: usize,
    ffs: usize,
}

impl Bookmark {
    /// Moves to the first symbol at or after `position`, which counts from the stretch's first stuffed byte. True if
    /// the lane is in step with a decoder that stands there before a block of `unit`, and has a block more.
    pub(super) fn seek(&mut self, stretch: &StretchView<'_>, position: BitPosition, unit: usize, units: usize) -> bool {
        let StretchView { stretch, list, data } = *stretch;
        let offset = offset_of(position);
        self.count_ffs(data, |ff, ffs_before| ff + ffs_before < offset);
        let bit = (position - position_of(self.ffs)) as usize;
        let mut passed = self.passed;
        for &symbol in &list[passed.symbols..stretch.whole.symbols] {
            if passed.bits >= bit {
                break;
            }
            passed.push(symbol);
        }
        self.passed = passed;
        passed.bits == bit
            && (stretch.first_trusted..stretch.whole.symbols).contains(&passed.symbols)
            && list[..passed.symbols].last().is_none_or(|symbol| symbol.ends_block())
            && passed.blocks % units == unit
    }

    /// Moves past some symbols, and returns where that is in the chunk's stuffed bytes.
    #[inline(always)]
    pub(super) fn advance(&mut self, taken: Extent, view: &StretchView<'_>) -> BitPosition {
        let Extent { symbols, bits, blocks } = self.passed;
        self.passed =
            Extent { symbols: symbols + taken.symbols, bits: bits + taken.bits, blocks: blocks + taken.blocks };
        let offset = self.passed.bits / 8;
        self.count_ffs(view.data, |ff, _| ff < offset);
        self.passed.bits as u64 + position_of(view.stretch.source.start + self.ffs)
    }

    /// Counts each further FF for which `is_behind` holds, given its offset in `data` and the count before it.
    #[inline(always)]
    fn count_ffs(&mut self, data: &[u8], is_behind: impl Fn(usize, usize) -> bool) {
        while self.searched < data.len() && is_behind(self.searched, self.ffs) {
            self.ffs += usize::from(data[self.searched] == 0xFF);
            self.searched += 1 + bytes_before_ff(&data[self.searched + 1..]);
        }
    }
}

/// A stretch, with its own part of the chunk's symbols and data.
#[derive(Clone, Copy)]
pub(super) struct StretchView<'a> {
    pub(super) stretch: &'a Stretch,
    pub(super) list: &'a [ListedSymbol],
    pub(super) data: &'a [u8],
}
