//! Push decoding: a file whose bytes the caller hands over as they arrive.
//!
//! It is the decoder of whole files, on an [`Input`] that grows. Each push appends to a buffer, and lets the walk go
//! on from where it stopped. [`arrival`](super::arrival) tells how rows are read from a scan that has not ended.

use super::input::{Hole, Input};
use super::{Decoder, OpenFile};
use crate::base::error::{Error, Limit, Result, require};
use crate::base::memory;
use crate::syntax::marker::{MAX_SEGMENT_DATA, SOI, Segment, markers};

/// What may be kept beside the coded picture, unless `max_memory` says otherwise.
const USUAL_ALLOWANCE: u64 = 256 << 20;
/// A value of two bytes takes at most 31 bits, and stuffing may double those.
const MAX_CODED_BYTES_PER_BYTE: u64 = 4;

#[derive(Default)]
pub(super) struct Pushed {
    pub(super) is_on: bool,
    buffer: Vec<u8>,
    /// Where the image starts in the buffer. Before it lie earlier images.
    start: usize,
    hole: Hole,
    has_ended: bool,
    /// The last image has been left, and the next one's SOI is still to be found.
    is_between_images: bool,
}

impl Pushed {
    fn input(&self) -> Input<'_> {
        Input { bytes: &self.buffer[self.start..], hole: self.hole, has_ended: self.has_ended }
    }

    fn require_on(&self) -> Result<()> {
        require!(self.is_on, "no input is being pushed; begin first");
        Ok(())
    }

    /// Passes the bytes before the next SOI, and says whether there is one. A marker follows every true SOI.
    fn find_image(&mut self) -> bool {
        let rest = &self.buffer[self.start..];
        let found = markers(rest, 0).find(|marker| marker.code == SOI && rest.get(marker.end()) == Some(&0xFF));
        // An FF D8 whose next byte is still to come must stay.
        self.start += found.map_or(rest.len().saturating_sub(2), |marker| marker.offset);
        found.is_some()
    }
}

impl Decoder {
    /// Starts a file whose bytes come through [`push`](Self::push). It drops an open file, bytes that were pushed
    /// before, and a scan that is under way.
    ///
    /// ```
    /// # use jpeghuff::{Color, Component, Decoder, Encoder, ErrorKind, Frame, Picture, PlaneMut, Process};
    /// # let frame = Frame::new(16, 24, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])])?;
    /// # let jpeg = Encoder::new().write_picture(&Picture::new(frame)?)?.to_vec();
    /// let (mut decoder, mut pieces, mut row, mut rows) = (Decoder::new(), jpeg.chunks(7), [[0; 64]; 2], 0);
    /// decoder.begin_push()?;
    /// loop {
    ///     let planes = &mut [PlaneMut::new(&mut row, 2, 1, 2)?];
    ///     match decoder.pushed().and_then(|mut file| file.read_rows(planes, 1)) {
    ///         Ok(0) => break,
    ///         Ok(count) => rows += count,
    ///         Err(error) if error.kind() != ErrorKind::NeedInput => return Err(error),
    ///         Err(_) => match pieces.next() {
    ///             Some(piece) => decoder.push(piece)?,
    ///             None => decoder.end_push()?,
    ///         },
    ///     }
    /// }
    /// assert_eq!(rows, 3);
    /// # Ok::<(), jpeghuff::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Memory`.
    pub fn begin_push(&mut self) -> Result<()> {
        self.close();
        self.reader.begin()?;
        self.pushed.buffer.clear();
        self.pushed = Pushed { is_on: true, buffer: std::mem::take(&mut self.pushed.buffer), ..Pushed::default() };
        Ok(())
    }

    /// Takes a copy of the input's next bytes, which may be cut anywhere, and may go on past the image's end.
    ///
    /// Decoding is faster in larger steps, so rows lag behind: by a quarter of the scan so far, at most 96 KB, and
    /// about a row. Pushing no bytes says that the sender has paused, and lets the next reads catch up.
    ///
    /// # Errors
    /// `Limit` if more would have to be kept than `max_memory`; without that option, 256 MB more than the frame can
    /// need. `Memory`. The bytes are not taken then. `Argument` after [`end_push`](Self::end_push). What is wrong with
    /// the file is told by [`pushed`](Self::pushed) and the reads.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.pushed.require_on()?;
        require!(!self.pushed.has_ended, "the input has ended");
        self.drop_spent_bytes();
        self.check_room(bytes.len())?;
        memory::append(&mut self.pushed.buffer, bytes)?;
        self.reader.pass.arrival.sender_has_paused = bytes.is_empty();
        self.walk_on();
        Ok(())
    }

    /// Says that no byte will follow. From now on no call answers `NeedInput`, and a cut file is `Truncated`.
    ///
    /// # Errors
    /// `Argument` if no input is being pushed.
    pub fn end_push(&mut self) -> Result<()> {
        self.pushed.require_on()?;
        self.pushed.has_ended = true;
        self.walk_on();
        Ok(())
    }

    /// The pushed file as far as it has arrived, once its first scan has begun.
    ///
    /// If one scan holds the whole picture, [`read_rows`](OpenFile::read_rows),
    /// [`read_sample_rows`](OpenFile::read_sample_rows) and [`check`](OpenFile::check) go on as its bytes arrive, and
    /// drop them; so such a file can be read only once. All other reads answer `NeedInput` until the image has ended,
    /// and so does a read that has met damage. Results and errors are those of the whole file.
    ///
    /// Until the image has ended the frame may change, in rare files: a DNL segment may give another height, and a
    /// later scan may bring its own quantisation table. A height that leaves out rows already read is `Unsupported`.
    ///
    /// # Errors
    /// `NeedInput`, and those of [`open`](Self::open).
    pub fn pushed(&mut self) -> Result<OpenFile<'_>> {
        self.pushed.require_on()?;
        OpenFile::new(&mut self.reader, self.pushed.input())
    }

    /// The segments of the pushed file that have arrived, also before there is a frame.
    pub fn pushed_segments(&self) -> impl Iterator<Item = Segment<'_>> + Clone {
        std::iter::successors(self.pushed_segment_from(0), |segment| self.pushed_segment_from(segment.end()))
    }

    /// Leaves the pushed image, read or not, for the next one in the input, as in Motion JPEG. What lies between the
    /// two is passed over, and offsets count from the new SOI. Returns false if the input ends first.
    ///
    /// # Errors
    /// `NeedInput` until this image has ended and the next has begun; push more, and call again.
    pub fn next_image(&mut self) -> Result<bool> {
        self.pushed.require_on()?;
        if !self.pushed.is_between_images {
            let end = self.reader.walked_bytes().ok_or_else(Error::need_input)?;
            self.reader.begin()?;
            let pushed = &mut self.pushed;
            pushed.start += end - pushed.hole.length;
            (pushed.hole, pushed.is_between_images) = (Hole::default(), true);
        }
        if self.pushed.find_image() {
            self.pushed.is_between_images = false;
            self.walk_on();
            return Ok(true);
        }
        if !self.pushed.has_ended {
            return Err(Error::need_input());
        }
        self.reader.structure.refusal = Some(Error::argument("the input holds no further image"));
        Ok(false)
    }

    pub(crate) fn pushed_segment_from(&self, offset: usize) -> Option<Segment<'_>> {
        self.pushed.is_on.then(|| self.reader.structure.segment_from(self.pushed.input(), offset))?
    }

    fn walk_on(&mut self) {
        if !self.pushed.is_between_images {
            self.reader.walk_on(self.pushed.input());
        }
    }

    /// Bytes are dropped only when they outnumber those that must move for it, so that the time stays linear.
    fn drop_spent_bytes(&mut self) {
        let Self { pushed, reader, .. } = self;
        if pushed.start > pushed.buffer.len() / 2 {
            pushed.buffer.drain(..std::mem::take(&mut pushed.start));
        }
        let Some(scan) = reader.structure.scans.first().filter(|_| !reader.structure.is_walked) else { return };
        let first = pushed.start + scan.info.offset;
        let spent = reader.pass.spent_bytes().min(scan.info.size - pushed.hole.length);
        if spent > (pushed.buffer.len() - first) / 2 {
            pushed.buffer.drain(first..first + spent);
            pushed.hole = Hole { start: scan.info.offset, length: pushed.hole.length + spent };
            reader.pass.forget(spent);
        }
    }

    fn check_room(&self, more: usize) -> Result<()> {
        let (input, frame) = (self.pushed.input(), self.reader.structure.frame.as_ref());
        let allowed = match self.reader.options.max_memory {
            u64::MAX => USUAL_ALLOWANCE + MAX_CODED_BYTES_PER_BYTE * frame.map_or(0, |frame| frame.plane_bytes()),
            given => given,
        };
        let kept = input.bytes.len() as u64 + more as u64;
        if kept > allowed {
            return Err(Error::past_limit(
                Limit::Memory,
                format_args!("{kept} pushed bytes would have to be kept"),
                allowed,
            ));
        }
        // Offsets must leave room for a segment's length, also where they have only 32 bits.
        input
            .len()
            .checked_add(more)
            .and_then(|end| end.checked_add(2 * MAX_SEGMENT_DATA))
            .map(|_| ())
            .ok_or_else(Error::memory)
    }
}
