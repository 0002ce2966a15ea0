//! Any order of a decoder's calls, against a small model: a call gives the right thing, or fails where the model
//! allows it. No row vanishes, and none comes twice in a pass.

use super::oracles::push::Sender;
use super::reference::image::{Image, PROCESSES, Process};
use super::reference::write::Style;
use super::support::generate::{YUV420, any_file, photo, usual_file};
use super::support::library::{Setup, blank_of, picture_of, read_some_rows};
use super::support::rng::Rng;
use super::{assert_fails, property};
use crate::{Decoder, ErrorKind, OpenFile, Order, Result};

struct Model<'a> {
    wanted: &'a Image,
    order: Order,
    /// The row that the next read must give.
    next_row: usize,
    /// Whether the decoder has been told all of the image.
    has_ended: bool,
    /// Rows or a check were asked for before the end, so the bytes may be gone.
    is_streamed: bool,
    /// A check has come during the stream, and may have taken rows.
    may_lack_rows: bool,
}

impl Model<'_> {
    /// The value of a call that may wait while the image has not ended, and is refused only if `may_be_refused`.
    #[track_caller]
    fn allow<T>(&self, result: Result<T>, may_be_refused: bool) -> Option<T> {
        match result.as_ref().map_err(|error| error.kind()) {
            Ok(_) => {}
            Err(ErrorKind::NeedInput) if !self.has_ended => {}
            Err(ErrorKind::Argument) if may_be_refused => {}
            Err(_) => panic!("{:?}", result.err()),
        }
        result.ok()
    }

    fn call(&mut self, file: &mut OpenFile, rng: &mut Rng) {
        let is_one_scan = file.frame().process() != crate::Process::Progressive
            && file.scans().next().unwrap().header.components().len() == self.wanted.components.len();
        let streams = self.is_streamed || (is_one_scan && !self.has_ended);
        match rng.below(12) {
            0 => {
                let done = self.allow(file.check(), false);
                (self.is_streamed, self.may_lack_rows) = (streams, streams);
                self.next_row = if done.is_some() && !streams { 0 } else { self.next_row };
            }
            1 => {
                if let Some(picture) = self.allow(file.read_picture(), self.is_streamed) {
                    let wanted = picture_of(self.wanted, self.order);
                    assert!(
                        (0..4)
                            .all(|c| picture.blocks(c) == wanted.blocks(c) && picture.samples(c) == wanted.samples(c))
                    );
                    self.next_row = 0;
                }
            }
            2 => self.next_row = self.allow(file.statistics(), self.is_streamed).map_or(self.next_row, |_| 0),
            3 => _ = self.allow(file.image_end(), false),
            4 => _ = assert_fails(file.read_rows(&mut [], 1), ErrorKind::Argument, &[]),
            5 => assert!(file.segments().count() >= 2 && file.losses().is_empty()),
            _ => {
                self.is_streamed = streams;
                self.read_rows(file, rng.within(1..=3));
            }
        }
    }

    fn read_rows(&mut self, file: &mut OpenFile, wanted: usize) {
        let (frame, mut got) = (*file.frame(), blank_of(file.frame(), self.order));
        let result = read_some_rows(file, &mut got, self.order, self.next_row, wanted);
        let Some(count) = self.allow(result, self.may_lack_rows) else { return };
        assert_eq!(count == 0, self.next_row == frame.mcu_rows(), "{count} rows after {}", self.next_row);
        for c in frame.component_indices() {
            let (width, height) = frame.plane(c);
            let start_of = |mcu_row: usize| (mcu_row * frame.sampling(c).1).min(height) * width;
            let rows = start_of(self.next_row)..start_of(self.next_row + count);
            assert!(got.blocks[c].get(rows.clone()) == self.wanted.blocks[c].get(rows.clone()), "other rows");
            assert!(got.samples[c].get(rows.clone()) == self.wanted.samples[c].get(rows), "other rows");
        }
        self.next_row += count;
    }
}

#[test]
fn any_sequence_of_calls_follows_the_model() {
    property(150, |rng, size| {
        let setup = Setup::any(rng);
        let mut decoder = setup.decoder();
        for _ in 0..2 {
            let process = rng.pick(&PROCESSES);
            let (file, wanted) = any_file(rng, process, size);
            let (jpeg, is_pushed) = (file.bytes(), !rng.one_in(3));
            let (order, has_ended) = (setup.order, !is_pushed);
            let mut model =
                Model { wanted: &wanted, order, next_row: 0, has_ended, is_streamed: false, may_lack_rows: false };
            let mut sender = Sender::new(&jpeg, jpeg.len() / 5 + 1);
            if is_pushed { decoder.begin_push() } else { decoder.open(&jpeg).map(drop) }.unwrap();
            for _ in 0..rng.within(10..=70) {
                if is_pushed && !sender.has_ended && rng.one_in(3) {
                    sender.send(&mut decoder, rng);
                    model.has_ended = sender.rest.is_empty();
                } else if rng.one_in(20) {
                    assert_fails(decoder.read_blocks(&jpeg, &mut [[0; 64]]).1, ErrorKind::Argument, &["no scan"]);
                } else if let Some(mut file) =
                    model.allow(if is_pushed { decoder.pushed() } else { decoder.resume(&jpeg) }, false)
                {
                    model.call(&mut file, rng);
                }
            }
        }
    });
}

#[test]
fn rows_are_refused_once_a_check_has_passed_some() {
    let jpeg = usual_file(&photo(Process::Sequential, (200, 768), YUV420), &Style::PLAIN).bytes();
    let (mut decoder, third) = (Decoder::new(), jpeg.len() / 3);
    decoder.begin_push().unwrap();
    decoder.push(&jpeg[..third]).unwrap();
    let mut image = blank_of(decoder.pushed().unwrap().frame(), Order::Natural);
    assert_eq!(read_some_rows(&mut decoder.pushed().unwrap(), &mut image, Order::Natural, 0, 3), Ok(3));
    decoder.push(&jpeg[third..2 * third]).unwrap();
    assert_fails(decoder.pushed().unwrap().check(), ErrorKind::NeedInput, &[]);
    decoder.push(&jpeg[2 * third..]).unwrap();
    let rows = read_some_rows(&mut decoder.pushed().unwrap(), &mut image, Order::Natural, 3, 3);
    assert_fails(rows, ErrorKind::Argument, &["check", "gone"]);
    assert_eq!(decoder.pushed().unwrap().check(), Ok(()));
}

#[test]
fn no_call_waits_once_the_input_has_ended_between_images() {
    let jpeg = usual_file(&photo(Process::Sequential, (16, 16), YUV420), &Style::PLAIN).bytes();
    for rest in [&[][..], &jpeg] {
        let mut decoder = Decoder::new();
        decoder.begin_push().and_then(|()| decoder.push(&jpeg)).unwrap();
        assert_fails(decoder.next_image(), ErrorKind::NeedInput, &[]);
        decoder.push(rest).and_then(|()| decoder.end_push()).unwrap();
        assert_fails(decoder.pushed(), ErrorKind::Argument, &["no other is open"]);
        assert_eq!(decoder.next_image(), Ok(!rest.is_empty()));
        assert_eq!(decoder.pushed().and_then(|mut file| file.check()).is_ok(), !rest.is_empty());
    }
}

#[test]
fn a_cancelled_read_leaves_the_file_open_when_salvage_has_changed() {
    let jpeg = usual_file(&photo(Process::Sequential, (64, 64), YUV420), &Style::PLAIN).bytes();
    let mut decoder = Decoder::new();
    decoder.open(&jpeg).unwrap();
    decoder.set_progress(Some(Box::new(|_| std::ops::ControlFlow::Break(()))));
    for salvage in [true, false] {
        decoder.options_mut().salvage = salvage;
        assert_fails(decoder.resume(&jpeg).unwrap().check(), ErrorKind::Cancelled, &[]);
        assert_fails(decoder.resume(&jpeg).unwrap().build_index(), ErrorKind::Cancelled, &[]);
    }
    decoder.set_progress(None);
    assert_eq!(decoder.resume(&jpeg).unwrap().check(), Ok(()));
}
