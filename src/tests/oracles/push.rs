//! Pushing a file in any pieces, and reading its rows as they come: all must be as for the whole file.

use super::read::{decoder, example};
use super::{Target, large_file, setups_for};
use crate::tests::reference::image::{self, Image};
use crate::tests::support::library::{Outcome, assert_same_outcome, blank_of, from_order, read, read_some_rows};
use crate::tests::support::rng::Rng;
use crate::{Component, Decoder, ErrorKind, OpenFile, Order, Process, Result, ScanInfo};

pub const TARGET: Target = Target { name: "push", check, example, large_example: Some(large_file) };

/// Hands a decoder the pieces of some input, and then its end.
pub struct Sender<'a> {
    pub rest: &'a [u8],
    pub longest_piece: usize,
    pub has_ended: bool,
}

impl<'a> Sender<'a> {
    pub fn new(input: &'a [u8], longest_piece: usize) -> Self {
        Sender { rest: input, longest_piece, has_ended: false }
    }

    pub fn send(&mut self, decoder: &mut Decoder, rng: &mut Rng) {
        assert!(!self.has_ended, "more input is asked for after its end");
        self.has_ended = self.rest.is_empty();
        if self.has_ended {
            return decoder.end_push().unwrap();
        }
        // A copy, so that a decoder that kept a pointer finds nothing of use. Some pieces are empty.
        let length = if rng.one_in(8) { 0 } else { rng.within(1..=self.longest_piece.min(self.rest.len())) };
        let piece = self.rest.split_off(..length).unwrap().to_vec();
        decoder.push(&piece).unwrap();
    }

    /// Sends until the call has another answer than that it needs input.
    pub fn until<T>(
        &mut self,
        decoder: &mut Decoder,
        rng: &mut Rng,
        mut call: impl FnMut(&mut Decoder, &mut Rng) -> Result<T>,
    ) -> Result<T> {
        loop {
            match call(decoder, rng) {
                Err(error) if error.kind() == ErrorKind::NeedInput => self.send(decoder, rng),
                answer => return answer,
            }
        }
    }

    /// Reads the pushed image by rows.
    pub fn read(&mut self, decoder: &mut Decoder, rng: &mut Rng) -> Result<Outcome> {
        let (order, mut image, mut done) = (decoder.options().order, None::<Image>, 0);
        let most_rows = rng.pick(&[1, 1, 3, 40]);
        loop {
            let got = self.until(decoder, rng, |decoder, rng| {
                let file = &mut decoder.pushed()?;
                let image = image.get_or_insert_with(|| blank_of(file.frame(), order));
                follow_frame(image, file, order);
                read_some_rows(file, image, order, done, rng.within(1..=most_rows))
            })?;
            done += got;
            if got == 0 {
                let file = decoder.pushed().unwrap();
                assert_eq!(done, file.frame().mcu_rows());
                let (departures, losses) = (file.departures().to_vec(), file.losses().to_vec());
                return Ok(Outcome { image: image.unwrap(), departures, losses, image_size: file.image_size() });
            }
        }
    }
}

/// Gives the image the file's present height and quantisation tables, and keeps the rows read so far.
fn follow_frame(image: &mut Image, file: &OpenFile, order: Order) {
    let frame = file.frame();
    let same_tables = |(c, ours): (&Component, &image::Component)| {
        frame.process() == Process::Lossless || from_order(&c.quant, order) == ours.quant
    };
    if frame.height() as usize == image.height && frame.components().iter().zip(&image.components).all(same_tables) {
        return;
    }
    let old = std::mem::replace(image, blank_of(frame, order));
    for c in 0..image.components.len() {
        image.blocks[c].iter_mut().zip(&old.blocks[c]).for_each(|(to, from)| *to = *from);
        image.samples[c].iter_mut().zip(&old.samples[c]).for_each(|(to, from)| *to = *from);
    }
}

/// What a file tells apart from its picture.
#[derive(Debug, PartialEq)]
struct Layout {
    scans: Vec<ScanInfo>,
    segments: Vec<(u8, usize, Vec<u8>)>,
    end: Result<usize>,
}

fn layout_of(file: &OpenFile) -> Layout {
    let segments = file.segments().map(|segment| (segment.marker, segment.offset, segment.data.to_vec())).collect();
    Layout { scans: file.scans().collect(), segments, end: file.image_end() }
}

pub fn check(rng: &mut Rng, jpeg: &[u8]) {
    let setups = setups_for(rng, jpeg);
    let (setup, salvage, strict) = (rng.pick(&setups), rng.one_in(3), rng.one_in(5));
    let mut decoder = decoder(jpeg, &setup, salvage);
    decoder.options_mut().strict = strict;
    let wanted = read(&mut decoder, jpeg);
    let layout = decoder.open(jpeg).map(|file| layout_of(&file));
    for only_checks in [false, true] {
        let longest_piece = rng.pick(&[1, 7, 100, 2000]).max(jpeg.len() / 300);
        let mut sender = Sender::new(jpeg, longest_piece);
        decoder.begin_push().unwrap();
        let got = match only_checks {
            true => sender.until(&mut decoder, rng, |decoder, _| decoder.pushed()?.check()).map(|()| None),
            false => sender.read(&mut decoder, rng).map(Some),
        };
        let context = (setup, salvage, strict, only_checks, longest_piece);
        match (got, &wanted) {
            // The one documented difference.
            (Err(error), _) if error.to_string().contains("a DNL segment changes the height") => continue,
            (Ok(Some(outcome)), _) => assert_same_outcome(&Ok(outcome), &wanted, context),
            (Ok(None), _) => {
                let (file, wanted) = (decoder.pushed().unwrap(), wanted.as_ref().expect("only the check passes"));
                assert_eq!(
                    (file.departures(), file.losses()),
                    (&wanted.departures[..], &wanted.losses[..]),
                    "{context:?}"
                );
            }
            // Only a file whose bytes are all there can be tried in the old form.
            (Err(error), Err(wanted)) if error.to_string().contains("which needs old_dng") => {
                assert_eq!((error.kind(), error.offset()), (wanted.kind(), wanted.offset()));
            }
            (Err(error), _) => assert_eq!(Some(&error), wanted.as_ref().err(), "{context:?}"),
        }
        match (decoder.pushed().map(|file| layout_of(&file)), &layout) {
            // A parser that has met damage stops there, and a whole file's later segments are listed all the same.
            (Ok(got), Ok(layout)) if layout.end.is_err() => {
                assert_eq!((&got.scans, &got.end), (&layout.scans, &layout.end))
            }
            (Ok(got), Ok(layout)) if wanted.is_ok() || !salvage => assert_eq!(&got, layout, "{context:?}"),
            (got, _) => assert!(wanted.is_err(), "{got:?}"),
        }
    }
}
