//! How samples become the symbols of a lossless scan (T.81 H.1.2).

use std::ops::Range;

use super::predictor::{Predictor, first_too_large};
use crate::base::error::{Error, Result};
use crate::base::memory::{self, heap_size};
use crate::entropy::bits::cursor::Restarts;
use crate::entropy::tokens::{Token, TokenList};
use crate::planes::samples::SamplePlane;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};
use crate::syntax::layout::ScanLayout;
use crate::syntax::scan::ScanHeader;

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct SampleLines {
    line: Vec<u16>,
    above: [Vec<u16>; MAX_COMPONENTS],
    /// The differences of an MCU row, line after line.
    differences: Vec<u16>,
    /// The same, in the order of coding.
    interleaved: Vec<u16>,
    /// The component of each.
    components: Vec<u8>,
}
heap_size!(SampleLines: line, above, differences, interleaved, components);

/// Some MCU rows of a scan, to be made one part of a token list.
pub(crate) struct SampleRows<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) header: &'a ScanHeader,
    pub(crate) layout: &'a ScanLayout,
    pub(crate) restart_interval: u16,
    pub(crate) planes: &'a [SamplePlane<'a>],
    /// Whether the planes hold bare differences, to be coded as they are. Planes of whole MCUs also give those of the
    /// samples that only fill the last MCUs.
    pub(crate) are_differences: bool,
    pub(crate) mcus: Range<usize>,
}

/// What lies above an MCU row.
#[derive(Clone, Copy)]
struct RowContext {
    /// Nothing does: the row starts the scan or a restart interval.
    is_first: bool,
    /// The row above belongs to another part, so it is not in the buffers yet.
    starts_part: bool,
}

impl SampleRows<'_> {
    #[inline(always)]
    pub(crate) fn tokenize(&self, lines: &mut SampleLines, list: &mut TokenList) -> Result<()> {
        let (columns, shape) = (self.layout.columns, self.layout.shape);
        let length = columns * shape.units();
        for line in
            [&mut lines.line, &mut lines.differences, &mut lines.interleaved].into_iter().chain(&mut lines.above)
        {
            memory::at_least(line, length, || 0)?;
        }
        shape.repeat_components(memory::at_least(&mut lines.components, length, || 0)?);

        let mut restarts = Restarts::before_mcu(self.restart_interval, self.mcus.start);
        for mcu in self.mcus.clone().step_by(columns) {
            let is_first = mcu == 0 || restarts.is_due();
            if restarts.is_due() {
                list.restart_before(list.len())?;
                restarts.pass_marker();
            }
            let start = RowContext { is_first, starts_part: mcu == self.mcus.start };
            self.take_differences(mcu / columns, start, lines)?;
            self.interleave(&lines.differences[..length], &mut lines.interleaved[..length]);
            let tokens = list.append(length)?;
            for ((token, &difference), &component) in tokens.iter_mut().zip(&lines.interleaved).zip(&lines.components) {
                *token = Token::difference(component.into(), difference as i16);
            }
            restarts.pass_mcus(columns);
        }
        list.end_part(self.mcus.start, None)
    }

    /// Samples that only fill the last MCUs get the difference 0.
    #[inline(always)]
    fn take_differences(&self, mcu_row: usize, start: RowContext, lines: &mut SampleLines) -> Result<()> {
        let (predictor, columns) = (Predictor::new(self.frame, self.header), self.layout.columns);
        let SampleLines { line, above, differences, .. } = lines;
        for (unit, site) in self.layout.sites().iter().enumerate().filter(|(_, site)| site.dx == 0) {
            let ((width, height), y) = (self.frame.visible(site.component), mcu_row * site.v + site.dy);
            let (above, differences) =
                (&mut above[site.component], &mut differences[unit * columns..][..columns * site.h]);
            let known = if self.are_differences {
                self.planes[site.component].read_what_there_is(y, differences)
            } else if y < height {
                if start.starts_part && site.dy == 0 && !start.is_first {
                    self.read_line(site.component, y - 1, &mut above[..width])?;
                }
                self.read_line(site.component, y, &mut line[..width])?;
                let has_above = !start.is_first || site.dy != 0;
                predictor.differences(&line[..width], has_above.then_some(&above[..width]), differences);
                std::mem::swap(line, above);
                width
            } else {
                0
            };
            differences[known..].fill(0);
        }
        Ok(())
    }

    #[inline(always)]
    fn interleave(&self, lines: &[u16], mcus: &mut [u16]) {
        let (sites, columns) = (self.layout.sites(), self.layout.columns);
        match sites.len() * usize::from(sites.iter().all(|site| site.h == 1)) {
            1 => mcus.copy_from_slice(lines),
            2 => interleave_lines::<2>(lines, mcus),
            3 => interleave_lines::<3>(lines, mcus),
            4 => interleave_lines::<4>(lines, mcus),
            _ => {
                for (unit, site) in sites.iter().enumerate().filter(|(_, site)| site.dx == 0) {
                    for (mcu, own) in mcus.chunks_exact_mut(sites.len()).zip(lines[unit * columns..].chunks(site.h)) {
                        mcu[unit..][..site.h].copy_from_slice(own);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn read_line(&self, component: usize, y: usize, line: &mut [u16]) -> Result<()> {
        self.planes[component].read_row(y, line);
        let precision = self.frame.precision();
        if let Some(x) = first_too_large(line, precision) {
            let sample = format_args!("sample ({x}, {y}) of component {component}");
            return Err(Error::unencodable(format!("{sample} is {}, which is past {precision} bits", line[x])));
        }
        if let al @ 1.. = self.header.al() {
            line.iter_mut().for_each(|sample| *sample >>= al);
        }
        Ok(())
    }
}

/// Takes one value of each of `N` equal lines in turn. A known number lets the loop become vector code.
#[inline(always)]
fn interleave_lines<const N: usize>(lines: &[u16], mcus: &mut [u16]) {
    let mcus = mcus.as_chunks_mut::<N>().0;
    let lines: [&[u16]; N] = std::array::from_fn(|line| &lines[line * mcus.len()..][..mcus.len()]);
    for column in 0..mcus.len() {
        mcus[column] = std::array::from_fn(|line| lines[line][column]);
    }
}
