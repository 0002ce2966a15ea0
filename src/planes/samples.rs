//! Planes of lossless samples, as the caller gives them.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;

use super::{Rectangle, check_plane_count};
use crate::base::block::Block;
use crate::base::error::{Result, require};
use crate::base::simd::prefetch;
use crate::syntax::frame::{Frame, MAX_COMPONENTS};

/// One component's samples, for the encoder to read. Sample (x, y) is at `y * row_stride + x * sample_stride`, so
/// planes can be separate, or interleaved in one buffer.
#[derive(Debug, Clone, Copy)]
pub struct SamplePlane<'a>(Rectangle<u16>, PhantomData<&'a [u16]>);

/// One component's samples, for the decoder to fill, laid out as in a [`SamplePlane`].
///
/// It takes cells, so that several planes can share a buffer:
///
/// ```
/// use std::cell::Cell;
/// use jpeghuff::SamplePlaneMut;
///
/// let (width, height) = (640, 480);
/// let mut pairs = vec![0_u16; 2 * width * height];
/// let cells = Cell::from_mut(&mut pairs[..]).as_slice_of_cells();
/// let first = SamplePlaneMut::new(cells, width, height, 2 * width, 2)?;
/// let second = SamplePlaneMut::new(&cells[1..], width, height, 2 * width, 2)?;
/// # Ok::<(), jpeghuff::Error>(())
/// ```
#[derive(Debug)]
pub struct SamplePlaneMut<'a>(Rectangle<u16>, PhantomData<&'a [Cell<u16>]>);

fn check_kind_and_count(frame: &Frame, planes: usize) -> Result<()> {
    require!(frame.is_lossless(), "a DCT frame has blocks, not samples");
    check_plane_count(planes, frame.components().len())
}

impl<'a> SamplePlane<'a> {
    pub(crate) const EMPTY: Self = Self(Rectangle::EMPTY, PhantomData);

    /// A plane of `width` by `height` samples.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if samples or rows overlap, or there are too few samples.
    pub fn new(
        samples: &'a [u16],
        width: usize,
        height: usize,
        row_stride: usize,
        sample_stride: usize,
    ) -> Result<Self> {
        let sizes = [width, height, row_stride, sample_stride];
        Ok(Self(Rectangle::new(samples.as_ptr().cast_mut(), samples.len(), sizes)?, PhantomData))
    }

    /// # Safety
    /// Unless the call fails, the samples must be readable, and not be written, for `'a`.
    pub(crate) unsafe fn from_raw(
        data: *const u16,
        width: usize,
        height: usize,
        row_stride: usize,
        sample_stride: usize,
    ) -> Result<Self> {
        Ok(Self(Rectangle::new(data.cast_mut(), usize::MAX, [width, height, row_stride, sample_stride])?, PhantomData))
    }

    pub(crate) fn check_all(frame: &Frame, planes: &[Self]) -> Result<()> {
        check_kind_and_count(frame, planes.len())?;
        planes
            .iter()
            .enumerate()
            .try_for_each(|(component, plane)| plane.0.check_size(component, frame.plane(component)))
    }

    /// Copies as much of row `y` as the plane has and `line` holds, and returns how much that is.
    #[inline(never)]
    pub(crate) fn read_what_there_is(&self, y: usize, line: &mut [u16]) -> usize {
        if y >= self.0.height {
            return 0;
        }
        let length = line.len().min(self.0.width);
        self.read_row(y, &mut line[..length]);
        length
    }

    /// Copies the start of row `y`.
    #[inline(always)]
    pub(crate) fn read_row(&self, y: usize, line: &mut [u16]) {
        assert!(line.len() <= self.0.width);
        let row = self.0.row(y);
        for_known_stride(
            self.0.item_stride,
            #[inline(always)]
            |stride| {
                // SAFETY: x is below the width.
                line.iter_mut().enumerate().for_each(|(x, sample)| *sample = unsafe { *row.add(x * stride) });
            },
        );
    }
}

impl<'a> SamplePlaneMut<'a> {
    pub(crate) const EMPTY: Self = Self(Rectangle::EMPTY, PhantomData);

    /// A plane of `width` by `height` samples.
    ///
    /// # Errors
    /// [`Argument`](crate::ErrorKind::Argument) if samples or rows overlap, or there are too few samples.
    pub fn new(
        samples: &'a [Cell<u16>],
        width: usize,
        height: usize,
        row_stride: usize,
        sample_stride: usize,
    ) -> Result<Self> {
        let sizes = [width, height, row_stride, sample_stride];
        Ok(Self(Rectangle::new(samples.as_ptr().cast_mut().cast(), samples.len(), sizes)?, PhantomData))
    }

    /// # Safety
    /// Unless the call fails, the samples must be writable for `'a`, and no other thread may use them.
    pub(crate) unsafe fn from_raw(
        data: *mut u16,
        width: usize,
        height: usize,
        row_stride: usize,
        sample_stride: usize,
    ) -> Result<Self> {
        Ok(Self(Rectangle::new(data, usize::MAX, [width, height, row_stride, sample_stride])?, PhantomData))
    }
}

/// Some MCU rows of a frame's sample planes, to write. Lines are numbered as in the whole frame, and what falls
/// outside a plane is dropped.
///
/// It may move to another thread, as the planes' owner waits in the call that made it. Planes that overlap are
/// harmless, as they are only written, and by one thread at a time.
pub(crate) struct SampleRowsMut<'a> {
    planes: [Rectangle<u16>; MAX_COMPONENTS],
    /// The lines of each component that these rows set. The first is its plane's top row.
    lines: [Range<usize>; MAX_COMPONENTS],
    mcu_rows: Range<usize>,
    samples: PhantomData<&'a mut [u16]>,
}

impl<'a> SampleRowsMut<'a> {
    pub(crate) fn new(frame: &Frame, planes: &'a mut [SamplePlaneMut<'_>], mcu_rows: Range<usize>) -> Result<Self> {
        check_kind_and_count(frame, planes.len())?;
        let mut rows = Self::discarding(mcu_rows.clone());
        for (component, &mut SamplePlaneMut(plane, _)) in planes.iter_mut().enumerate() {
            let ((width, height), per_mcu) = (frame.plane(component), frame.sampling(component).1);
            let (first, end) = (mcu_rows.start * per_mcu, mcu_rows.end * per_mcu);
            plane.check_size(component, (width, end.min(height).saturating_sub(first)))?;
            (rows.planes[component], rows.lines[component]) = (plane, first..end.min(first + plane.height));
        }
        Ok(rows)
    }

    /// Rows without planes, for a read that only checks the file.
    pub(crate) fn discarding(mcu_rows: Range<usize>) -> Self {
        Self { planes: [Rectangle::EMPTY; MAX_COMPONENTS], lines: Default::default(), mcu_rows, samples: PhantomData }
    }

    pub(crate) fn mcu_rows(&self) -> Range<usize> {
        self.mcu_rows.clone()
    }

    /// Takes in whatever the planes have below these rows, so that it is zeroed with the lines that no scan codes.
    pub(crate) fn reach_to_the_bottom(&mut self) {
        for (lines, plane) in self.lines.iter_mut().zip(&self.planes) {
            lines.end = lines.start + plane.height;
        }
    }

    pub(crate) fn zero_lines(&mut self, component: usize, lines: Range<usize>) {
        let own = &self.lines[component];
        (lines.start.max(own.start)..lines.end.min(own.end)).for_each(|y| self.zero_from(component, y, 0));
    }

    /// Sets line `y` of the `components`, whose samples take turns in `line`, to those samples shifted left. The rest
    /// of each plane's width gets zeros.
    #[inline(always)]
    pub(crate) fn write_line(&mut self, components: &[usize], y: usize, line: &[u16], shift: u8) {
        let (count, shift) = (components.len(), u32::from(shift % 16));
        let columns = line.len() / count;
        let Some(first) = self.line(components[0], y) else { return };
        let takes_turn = |(index, &component): (usize, &usize)| {
            let plane = &self.planes[component];
            self.line(component, y) == Some(first.wrapping_add(index))
                && plane.item_stride == count
                && plane.width >= columns
        };
        let is_laid_out_alike = components.iter().enumerate().all(takes_turn);
        if is_laid_out_alike {
            // SAFETY: each of these samples belongs to one of the planes.
            unsafe { copy_whole(line, first, shift) };
        }
        for (index, &component) in components.iter().enumerate() {
            let Rectangle { width, item_stride, .. } = self.planes[component];
            if let Some(to) = self.line(component, y).filter(|_| !is_laid_out_alike) {
                let (from, length) = (&line[index..], columns.min(width));
                // SAFETY: `length` is within the plane's width. Only a loop with known strides becomes vector code.
                unsafe {
                    match (count, item_stride) {
                        (2, 1) => copy_strided(from, 2, to, 1, length, shift),
                        (3, 1) => copy_strided(from, 3, to, 1, length, shift),
                        (4, 1) => copy_strided(from, 4, to, 1, length, shift),
                        _ => copy_strided(from, count, to, item_stride, length, shift),
                    }
                }
            }
            if columns < width {
                self.zero_from(component, y, columns);
            }
        }
    }

    /// The first sample of line `y`, if these rows have it.
    #[inline(always)]
    fn line(&self, component: usize, y: usize) -> Option<*mut u16> {
        let lines = &self.lines[component];
        lines.contains(&y).then(|| self.planes[component].row(y - lines.start))
    }

    #[inline(never)]
    fn zero_from(&mut self, component: usize, y: usize, first: usize) {
        let Rectangle { width, item_stride, .. } = self.planes[component];
        if let Some(line) = self.line(component, y) {
            // SAFETY: x is below the width.
            (first..width).for_each(|x| unsafe { *line.add(x * item_stride) = 0 });
        }
    }
}

/// A frame is far larger than the caches, and the CPU does not fetch across the edge of a page by itself. So this asks
/// for the memory that comes next, which is mostly the next line.
///
/// # Safety
/// As many samples as `from` has must be writable at `to`.
#[inline(always)]
unsafe fn copy_whole(from: &[u16], mut to: *mut u16, shift: u32) {
    /// What one [`prefetch`] asks for, in samples.
    const PIECE: usize = size_of::<Block>() / size_of::<u16>();
    const AHEAD: usize = 16 * PIECE;
    let (pieces, rest) = from.as_chunks::<PIECE>();
    // SAFETY: the pieces and the rest are together as long as `from`.
    unsafe {
        for piece in pieces {
            prefetch(to.wrapping_add(AHEAD).cast());
            let mut shifted = *piece;
            for sample in &mut shifted {
                *sample <<= shift;
            }
            to.cast::<[u16; PIECE]>().write(shifted);
            to = to.add(PIECE);
        }
        copy_strided(rest, 1, to, 1, rest.len(), shift);
    }
}

/// # Safety
/// `length` samples at `to`, each `to_stride` after the last, must be writable.
#[inline(always)]
unsafe fn copy_strided(from: &[u16], from_stride: usize, to: *mut u16, to_stride: usize, length: usize, shift: u32) {
    assert!(length == 0 || (length - 1) * from_stride < from.len());
    for x in 0..length {
        // SAFETY: the assertion covers the read, and the caller vouches for the write.
        unsafe { *to.add(x * to_stride) = *from.get_unchecked(x * from_stride) << shift };
    }
}

/// Only a loop whose stride is known becomes vector code.
#[inline(always)]
fn for_known_stride(stride: usize, mut work: impl FnMut(usize)) {
    match stride {
        1 => work(1),
        2 => work(2),
        _ => work(stride),
    }
}
