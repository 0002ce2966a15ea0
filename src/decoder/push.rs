//! Push decoding: a file whose bytes the caller hands over as they arrive.
//!
//! It is the decoder of whole files, on an [`Input`] that grows. Each push appends to a buffer, and lets the parser go
//! on from where it stopped. [`stream`](super::stream) tells how rows are read from a scan that has not ended.

use super::context::{Decoder, Pushing};
use super::file::OpenFile;
use super::input::Input;
use super::state::State;
use crate::base::error::{Error, Limit, Result, require};
use crate::base::threads::{BYTES_PER_REPORT, Control};
use crate::syntax::marker::{MAX_SEGMENT_DATA, SOI, Segment, markers};

/// What an image may have beside its coded picture, unless `max_memory` says otherwise.
const DEFAULT_ALLOWANCE: u64 = 256 << 20;
/// A value of two bytes takes at most 31 bits, and stuffing may double those.
const MAX_CODED_BYTES_PER_BYTE: u64 = 4;

/// The offset of the first SOI that is followed by another marker, as every true one is.
fn find_image(bytes: &[u8], control: Control<'_>) -> Result<Option<usize>> {
    for start in (0..bytes.len()).step_by(BYTES_PER_REPORT) {
        control.poll()?;
        let mut in_piece = markers(&bytes[..bytes.len().min(start + BYTES_PER_REPORT + 1)], start);
        if let Some(found) = in_piece.find(|marker| marker.code == SOI && bytes.get(marker.end()) == Some(&0xFF)) {
            return Ok(Some(found.offset));
        }
    }
    Ok(None)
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
        self.pushed.clear();
        self.pushing = Pushing::Open;
        Ok(())
    }

    /// Takes a copy of the input's next bytes, which may be cut anywhere, and may go on past the image's end.
    ///
    /// Decoding is faster in larger steps, so rows lag behind: by a quarter of the scan so far, at most 96 KB, and
    /// about a row. Pushing no bytes says that the sender has paused, and lets the next reads catch up.
    ///
    /// # Errors
    /// `Limit` if more would have to be kept than `max_memory`, or if one image grows to `max_memory` more than its
    /// frame can need; without that option, 256 MB more. `Memory`. The bytes are not taken then. `Argument` after
    /// [`end_push`](Self::end_push). What is wrong with the file is told by [`pushed`](Self::pushed) and the reads.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        require!(!self.pushed_input()?.has_ended, "the input has ended");
        self.drop_decoded_bytes();
        self.check_limit(bytes.len())?;
        self.parse_after(|decoder, control| {
            decoder.pushed.append(bytes, control)?;
            decoder.reader.stream.sender_has_paused = bytes.is_empty();
            Ok(())
        })
    }

    /// Says that no byte will follow. From now on no call answers `NeedInput`, and a cut file is `Truncated`.
    ///
    /// # Errors
    /// `Argument` if no input is being pushed.
    pub fn end_push(&mut self) -> Result<()> {
        self.pushed_input()?;
        self.pushing = Pushing::Ended;
        if let State::BetweenImages { .. } = self.reader.state {
            self.reader.state = State::Refused(Error::argument("the last image has been left, and no other is open"));
        }
        self.parse_after(|_, _| Ok(()))
    }

    /// The pushed file as far as it has arrived, once its first scan has begun.
    ///
    /// If one scan holds the whole picture, [`read_rows`](OpenFile::read_rows),
    /// [`read_sample_rows`](OpenFile::read_sample_rows) and [`check`](OpenFile::check) go on as its bytes arrive, and
    /// drop them. So such a file can be read only once, and no rows can be read once a check has begun.
    /// All other reads answer `NeedInput` until the image has ended, and so does a read that has met damage. Results
    /// and errors are those of the whole file.
    ///
    /// Until the image has ended the frame may change, in rare files: a DNL segment may give another height, and a
    /// later scan may bring its own quantisation table. A height that leaves out rows already read is `Unsupported`.
    ///
    /// # Errors
    /// `NeedInput`, and those of [`open`](Self::open).
    pub fn pushed(&mut self) -> Result<OpenFile<'_>> {
        let has_ended = self.pushed_input()?.has_ended;
        OpenFile::new(&mut self.reader, self.pushed.input(has_ended))
    }

    /// The segments of the pushed file that have arrived, also before there is a frame.
    pub fn pushed_segments(&self) -> impl Iterator<Item = Segment<'_>> + Clone {
        self.pushed_input().into_iter().flat_map(|input| self.reader.structure.segments_from(input, 0))
    }

    /// Leaves the pushed image, read or not, for the next one in the input, as in Motion JPEG. What lies between the
    /// two is passed over, and offsets count from the new SOI. The image may be cut short anywhere, also inside a
    /// segment. Returns false if the input ends first.
    ///
    /// # Errors
    /// `NeedInput` until this image has ended and the next has begun; push more, and call again.
    pub fn next_image(&mut self) -> Result<bool> {
        let has_ended = self.pushed_input()?.has_ended;
        let passed = match self.reader.state {
            State::Arriving | State::Streaming(_) => return Err(Error::need_input()),
            State::BetweenImages { passed } => passed,
            State::Closed | State::Draining(_) | State::Ready | State::Reading(_) | State::Refused(_) => {
                let end = self.reader.parser.next_image_offset();
                self.reader.begin()?;
                self.pushed.start_at(end);
                0
            }
        };
        let mut found = None;
        self.parse_after(|Self { pushed, reader, .. }, control| {
            found = find_image(pushed.bytes(), control)?;
            // An FF D8 whose next byte is still to come must stay.
            let start = found.unwrap_or(pushed.bytes().len().saturating_sub(2));
            pushed.start_at(start);
            reader.state = match found {
                Some(_) => State::Arriving,
                None if has_ended => State::Refused(Error::argument("the input holds no further image")),
                None => State::BetweenImages { passed: passed.saturating_add(start) },
            };
            Ok(())
        })?;
        if found.is_some() || has_ended { Ok(found.is_some()) } else { Err(Error::need_input()) }
    }

    /// Changes the input, and lets the parser go on. If that is cancelled, all pushed input is dropped, as the caller
    /// could not tell how much of it was taken.
    fn parse_after(&mut self, change: impl FnOnce(&mut Self, Control<'_>) -> Result<()>) -> Result<()> {
        self.controlled(|decoder, control| {
            let changed = change(decoder, control);
            if changed.is_ok() {
                decoder.reader.parse(decoder.pushed.input(decoder.pushing == Pushing::Ended), control);
            }
            if control.is_cancelled() {
                decoder.close();
            }
            changed
        })
    }

    /// The pushed file's first APPn or COM segment at or after `offset`, or `None` if it will have no more.
    pub(crate) fn pushed_metadata_from(&self, offset: usize) -> Result<Option<Segment<'_>>> {
        let (input, structure) = (self.pushed_input()?, &self.reader.structure);
        let ended = self.reader.state.require_ended();
        // A caller asks after each push, and must not make us search the same tables again each time.
        let may_have_more = ended.is_ok() || offset < structure.metadata_end;
        match may_have_more.then(|| structure.segments_from(input, offset).find(Segment::is_metadata)).flatten() {
            None => ended.map(|()| None),
            found => Ok(found),
        }
    }

    #[cfg(test)]
    pub(crate) fn overwrite_pushed(&mut self, offset: usize, byte: u8) {
        let mut bytes = self.pushed.bytes().to_vec();
        bytes[offset] = byte;
        self.pushed.clear();
        self.pushed.append(&bytes, Control::new(1, self.reader.tuning)).unwrap();
    }

    fn pushed_input(&self) -> Result<Input<'_>> {
        require!(self.pushing != Pushing::No, "no input is being pushed; begin first");
        Ok(self.pushed.input(self.pushing == Pushing::Ended))
    }

    fn drop_decoded_bytes(&mut self) {
        if let State::Streaming(_) = self.reader.state {
            let scan = &self.reader.structure.scans[0].info;
            let decoded = self.reader.scans.cursor(0).first_byte_needed().min(scan.size - self.pushed.dropped());
            self.reader.scans.cursor(0).forget(self.pushed.drop_decoded(scan.offset, decoded));
        }
    }

    /// Bytes that are dropped count too, as they may be a damaged scan or a gap between images that never ends.
    fn check_limit(&self, more: usize) -> Result<()> {
        let (input, max_memory) = (self.pushed_input()?, self.reader.options.max_memory);
        let planes = self.reader.structure.frame.as_ref().map_or(0, |(frame, _)| frame.plane_bytes());
        let allowance = if max_memory == u64::MAX { DEFAULT_ALLOWANCE } else { max_memory };
        let max_total = allowance.saturating_add(MAX_CODED_BYTES_PER_BYTE * planes);
        let passed = if let State::BetweenImages { passed } = self.reader.state { passed } else { 0 };
        let (kept, total) =
            (input.bytes.len() as u64 + more as u64, (input.len() as u64 + more as u64).saturating_add(passed as u64));
        if kept > max_memory {
            return Err(Error::past_limit(
                Limit::Memory,
                format_args!("{kept} pushed bytes would have to be kept"),
                max_memory,
            ));
        }
        if total > max_total {
            return Err(Error::past_limit(
                Limit::Memory,
                format_args!("{total} bytes are pushed for one image"),
                max_total,
            ));
        }
        // Offsets must leave room for the lengths of two segments, also where they have only 32 bits.
        usize::try_from(total + 3 * MAX_SEGMENT_DATA as u64).map(drop).map_err(|_| Error::memory())
    }
}
