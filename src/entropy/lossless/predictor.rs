//! Prediction (T.81 H.1.2.1), forwards and backwards.
//!
//! Differences count modulo 2^16, as T.81 says. Samples count modulo 2^P: one that leaves the precision wraps around,
//! and later predictions are made from the wrapped value.

use crate::base::error::Result;
use crate::base::memory::{self, heap_size};
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::scan::ScanHeader;

/// The samples that [`running_sums`] makes at a time: one AVX2 vector.
const GROUP: usize = 16;
type SampleGroup = [u16; GROUP];
/// The zeros before a [`Line`]. The running sums look back by a group of each component.
const LEAD: usize = GROUP * MAX_COMPONENTS;

/// A line of differences or samples. Zeros lie before it and a group's room after it, so that loops need no edge cases.
#[derive(Default)]
pub(super) struct Line(Vec<u16>);
heap_size!(Line: 0);

impl Line {
    pub(super) fn make_room(&mut self, length: usize) -> Result<()> {
        memory::at_least(&mut self.0, LEAD + length + GROUP, || 0).map(|_| ())
    }

    #[inline(always)]
    pub(super) fn samples(&self, length: usize) -> &[u16] {
        &self.0[LEAD..][..length]
    }

    #[inline(always)]
    pub(super) fn samples_mut(&mut self, length: usize) -> &mut [u16] {
        &mut self.0[LEAD..][..length]
    }

    /// With the zeros before it.
    #[inline(always)]
    fn groups_mut(&mut self) -> &mut [SampleGroup] {
        self.0.as_chunks_mut().0
    }

    /// The first `count` groups of the line, moved to the right by `distance`, with zeros coming in.
    #[inline(always)]
    fn delayed(&self, distance: usize, count: usize) -> &[SampleGroup] {
        &self.0[LEAD - distance..].as_chunks().0[..count]
    }

    #[inline(always)]
    fn four_terms(&self, distance: usize, count: usize) -> FourTerms<'_> {
        FourTerms([
            self.delayed(0, count),
            self.delayed(distance, count),
            self.delayed(2 * distance, count),
            self.delayed(3 * distance, count),
        ])
    }
}

/// A line, and three copies of it that lie further and further to the right.
struct FourTerms<'a>([&'a [SampleGroup]; 4]);

impl FourTerms<'_> {
    #[inline(always)]
    fn sum(&self, index: usize) -> SampleGroup {
        let [a, b, c, d] = self.0;
        add_groups(add_groups(a[index], b[index]), add_groups(c[index], d[index]))
    }
}

#[inline(always)]
fn add_groups(mut sum: SampleGroup, more: SampleGroup) -> SampleGroup {
    for x in 0..GROUP {
        sum[x] = sum[x].wrapping_add(more[x]);
    }
    sum
}

/// How the lines of one scan are predicted.
#[derive(Clone, Copy)]
pub(super) struct Predictor {
    selection: u8,
    pub(super) point_transform: u8,
    /// The bits of a sample after the point transform.
    bits: u8,
}

/// Table H.1: `ra` is the sample to the left, `rb` the one above, and `rc` the one above `ra`.
#[inline(always)]
fn predict<const SELECTION: u8>(ra: u16, rb: u16, rc: u16) -> u16 {
    let (ra, rb, rc) = (i32::from(ra), i32::from(rb), i32::from(rc));
    let prediction = match SELECTION {
        1 => ra,
        2 => rb,
        3 => rc,
        4 => ra + (rb - rc),
        5 => ra + ((rb - rc) >> 1),
        6 => rb + ((ra - rc) >> 1),
        _ => (ra + rb) >> 1,
    };
    prediction as u16
}

impl Predictor {
    pub(super) fn new(frame: &Frame, header: &ScanHeader) -> Self {
        Self { selection: header.ss(), point_transform: header.al(), bits: frame.precision() - header.al() }
    }

    /// Whether a sample is predicted by the one to its left alone.
    pub(super) fn is_left(self) -> bool {
        self.selection == 1
    }

    /// The prediction of a line's first sample, where nothing lies above it.
    fn first_prediction(self) -> u16 {
        1 << (self.bits - 1)
    }

    /// The differences of one component's line. `above` is `None` at the start of a scan or restart interval.
    #[inline(always)]
    pub(super) fn differences(self, line: &[u16], above: Option<&[u16]>, differences: &mut [u16]) {
        differences[0] = line[0].wrapping_sub(above.map_or(self.first_prediction(), |above| above[0]));
        match (above, self.selection) {
            (None, _) | (_, 1) => subtract::<1>(line, line, differences),
            (Some(above), 2) => subtract::<2>(line, above, differences),
            (Some(above), 3) => subtract::<3>(line, above, differences),
            (Some(above), 4) => subtract::<4>(line, above, differences),
            (Some(above), 5) => subtract::<5>(line, above, differences),
            (Some(above), 6) => subtract::<6>(line, above, differences),
            (Some(above), _) => subtract::<7>(line, above, differences),
        }
    }

    /// Turns `length` differences into samples, and returns whether one wrapped. `components` take turns in the line,
    /// so a sample's left neighbour is that many before it.
    #[inline(always)]
    pub(super) fn undo(
        self,
        line: &mut Line,
        length: usize,
        components: usize,
        above: Option<&[u16]>,
        sums: &mut Line,
    ) -> bool {
        let (mask, samples) = (u16::MAX >> (16 - self.bits), line.samples_mut(length));
        for (x, first) in samples[..components].iter_mut().enumerate() {
            *first = first.wrapping_add(above.map_or(self.first_prediction(), |above| above[x]));
        }
        // Predictors 1 to 5 add Ra as it is, or not at all. So what they take from above can be added first.
        let selection = above.map_or(1, |_| self.selection);
        let above = above.unwrap_or_default();
        match selection {
            2 => add_from_above::<2>(samples, components, above),
            3 => add_from_above::<3>(samples, components, above),
            4 => add_from_above::<4>(samples, components, above),
            5 => add_from_above::<5>(samples, components, above),
            _ => {}
        }
        let all_bits = match selection {
            1 | 4 | 5 => running_sums(line, length, components, sums),
            2 | 3 => samples.iter().fold(0, |all, sample| all | sample),
            6 => add_in_turn::<6>(samples, components, above, mask),
            _ => add_in_turn::<7>(samples, components, above, mask),
        };
        let wraps = all_bits & !mask != 0;
        if wraps {
            line.samples_mut(length).iter_mut().for_each(|sample| *sample &= mask);
        }
        wraps
    }
}

#[inline(always)]
fn subtract<const SELECTION: u8>(line: &[u16], above: &[u16], differences: &mut [u16]) {
    let (above, differences) = (&above[..line.len()], &mut differences[..line.len()]);
    for x in 1..line.len() {
        differences[x] = line[x].wrapping_sub(predict::<SELECTION>(line[x - 1], above[x], above[x - 1]));
    }
}

/// Adds the part of each prediction that does not depend on Ra.
#[inline(always)]
fn add_from_above<const SELECTION: u8>(line: &mut [u16], components: usize, above: &[u16]) {
    for ((sample, &rb), &rc) in line[components..].iter_mut().zip(&above[components..]).zip(above) {
        *sample = sample.wrapping_add(predict::<SELECTION>(0, rb, rc));
    }
}

/// Adds to each value all earlier ones of its component. Returns the OR of the results.
///
/// Added one by one, each sum would wait for the last. But a sum is also the sum 16 samples back plus the 16 values
/// since, so a whole group can be made at once. Those 16 are added as four sums of four, which a first pass makes.
#[inline(always)]
fn running_sums(line: &mut Line, length: usize, components: usize, fours: &mut Line) -> u16 {
    const _: () = assert!(GROUP == 4 * 4);
    // Zeros fill the last group. Their sums repeat the last samples, and so add no bits to the OR.
    line.0[LEAD + length..][..GROUP].fill(0);
    let count = length.div_ceil(GROUP);
    let (terms, out) = (line.four_terms(components, count), &mut fours.groups_mut()[LEAD / GROUP..][..count]);
    for (index, out) in out.iter_mut().enumerate() {
        *out = terms.sum(index);
    }
    let (terms, groups) = (fours.four_terms(4 * components, count), line.groups_mut());
    let (groups, mut all_bits) = (&mut groups[LEAD / GROUP - components..][..components + count], [0; GROUP]);
    for index in 0..count {
        let sum = add_groups(groups[index], terms.sum(index));
        groups[index + components] = sum;
        for x in 0..GROUP {
            all_bits[x] |= sum[x];
        }
    }
    all_bits.into_iter().fold(0, |all, bits| all | bits)
}

/// For predictors 6 and 7, which halve Ra and so must wait for it. Returns the OR of the samples before they wrap.
#[inline(always)]
fn add_in_turn<const SELECTION: u8>(line: &mut [u16], components: usize, above: &[u16], mask: u16) -> u16 {
    match components {
        1 => add_interleaved::<SELECTION, 1>(line, above, mask),
        2 => add_interleaved::<SELECTION, 2>(line, above, mask),
        3 => add_interleaved::<SELECTION, 3>(line, above, mask),
        _ => add_interleaved::<SELECTION, MAX_COMPONENTS>(line, above, mask),
    }
}

/// The components' sums do not depend on each other, so the CPU works on them side by side. No vector would help,
/// and so there is one copy for all CPU levels.
#[inline(never)]
fn add_interleaved<const SELECTION: u8, const COMPONENTS: usize>(line: &mut [u16], above: &[u16], mask: u16) -> u16 {
    let (pixels, above) = (line.as_chunks_mut::<COMPONENTS>().0, above.as_chunks::<COMPONENTS>().0);
    let mut all_bits = pixels[0].iter().fold(0, |all, sample| all | sample);
    let mut ra = pixels[0].map(|sample| sample & mask);
    for ((pixel, rb), rc) in pixels[1..].iter_mut().zip(&above[1..]).zip(above) {
        for c in 0..COMPONENTS {
            let sample = pixel[c].wrapping_add(predict::<SELECTION>(ra[c], rb[c], rc[c]));
            (pixel[c], ra[c]) = (sample, sample & mask);
            all_bits |= sample;
        }
    }
    all_bits
}

/// The index of the first sample that needs more than `bits`.
#[inline(always)]
pub(super) fn first_too_large(line: &[u16], bits: u8) -> Option<usize> {
    let too_large = |sample: u16| u32::from(sample) >> bits != 0;
    if too_large(line.iter().fold(0, |all, sample| all | sample)) {
        line.iter().position(|&sample| too_large(sample))
    } else {
        None
    }
}
