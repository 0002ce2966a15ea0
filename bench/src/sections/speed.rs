//! The rows of the speed tables, and how one is measured.

use anyhow::{Context, Result};
use libjpeg::Coding;

use crate::BenchRun;
use crate::levels::{self, LevelWorker};
use crate::photos::{Form, Photo, Photos};
use crate::race::{Contender, OURS, Scores};
use crate::work::lossless::{RawForm, RawScene};
use crate::work::scans::{BareScan, Piece};
use crate::work::{Entrants, encode_in_parts, files, parts};

#[derive(Clone, Copy)]
enum Work {
    Decode(Form),
    Encode(Form, Coding),
    DecodeLossless(RawForm),
    EncodeLossless,
    DecodeScan(Piece),
    EncodeScan(Piece),
    /// On each sequential photo, a way to do it in parts beside our own speed on the whole.
    InParts(PartsRace),
}

/// Races [`OURS`] against [`WHOLE`](crate::race::WHOLE) on one photo.
type PartsRace = fn(&Photo, parts::Racetrack) -> Result<()>;

impl Work {
    fn is_against_ourselves(self) -> bool {
        matches!(self, Work::InParts(_))
    }
}

pub struct SpeedRow {
    pub name: &'static str,
    rounds: usize,
    work: Work,
}

const fn row(name: &'static str, rounds: usize, work: Work) -> SpeedRow {
    SpeedRow { name, rounds, work }
}

pub static ROWS: &[SpeedRow] = &[
    row("decode/sequential", 5, Work::Decode(Form::Sequential)),
    row("decode/restart", 3, Work::Decode(Form::Restart)),
    row("decode/tiles", 50, Work::Decode(Form::Tile)),
    row("decode/small", 30, Work::Decode(Form::Small)),
    row("decode/progressive", 3, Work::Decode(Form::Progressive)),
    row("encode/sequential", 5, Work::Encode(Form::Sequential, Coding::Standard)),
    row("encode/tiles", 50, Work::Encode(Form::Tile, Coding::Standard)),
    row("encode/small", 30, Work::Encode(Form::Small, Coding::Standard)),
    row("encode/optimal", 3, Work::Encode(Form::Sequential, Coding::Optimal)),
    row("encode/progressive", 2, Work::Encode(Form::Sequential, Coding::Progressive)),
    row("lossless/decode", 3, Work::DecodeLossless(RawForm::PAIRS)),
    row("lossless/decode-one", 3, Work::DecodeLossless(RawForm::ONE)),
    row("lossless/decode-four", 3, Work::DecodeLossless(RawForm::FOUR)),
    row("lossless/decode-tables", 3, Work::DecodeLossless(RawForm::FOUR_TABLES)),
    row("lossless/decode-rgb", 2, Work::DecodeLossless(RawForm::RGB)),
    row("lossless/decode-tiles", 3, Work::DecodeLossless(RawForm::TILES)),
    row("lossless/decode-ramp", 3, Work::DecodeLossless(RawForm::RAMP)),
    row("lossless/encode", 2, Work::EncodeLossless),
    row("scan/decode-64k", 3, Work::DecodeScan(Piece::Bytes(1 << 16))),
    row("scan/decode-row", 3, Work::DecodeScan(Piece::McuRow)),
    row("scan/encode-64k", 3, Work::EncodeScan(Piece::Bytes(1 << 16))),
    row("scan/encode-row", 3, Work::EncodeScan(Piece::McuRow)),
    row("parts/decode-pushed", 3, Work::InParts(parts::decode_pushed)),
    row("parts/decode-dc", 3, Work::InParts(parts::decode_dc)),
    row("parts/decode-mcu", 3, Work::InParts(parts::decode_by_mcus)),
    row("parts/encode-mcu", 3, Work::InParts(encode_in_parts::by_mcus)),
    row("parts/encode-optimal-rows", 3, Work::InParts(encode_in_parts::optimal_by_rows)),
];

pub fn row_named(name: &str) -> Result<&'static SpeedRow> {
    ROWS.iter().find(|row| row.name == name).context("no such row")
}

pub struct Measured {
    pub name: &'static str,
    pub scores: Scores,
}

impl SpeedRow {
    pub fn measure(&self, run: &BenchRun) -> Result<Measured> {
        match run.quick || self.work.is_against_ourselves() {
            true => self.measure_among(&run.photos, Entrants::Quick, Vec::new()),
            false => self.measure_among(&run.photos, Entrants::All, LevelWorker::start_all(self.name, &run.photos)?),
        }
    }

    pub fn measure_among(
        &self,
        photos: &Photos,
        entrants: Entrants,
        mut workers: Vec<LevelWorker>,
    ) -> Result<Measured> {
        let mut scores = Scores::default();
        self.for_each_race(photos, entrants, |contenders| {
            scores.race(
                self.rounds,
                contenders.into_iter().chain(workers.iter_mut().map(LevelWorker::contender)).collect(),
            )
        })?;
        Ok(Measured { name: self.name, scores })
    }

    /// A worker's side of [`Self::measure`].
    pub fn serve(&self, photos: &Photos) -> Result<()> {
        self.for_each_race(photos, Entrants::Alone, |ours| {
            Scores::default().race(self.rounds, ours.into_iter().map(levels::paced).collect())
        })
    }

    fn for_each_race(
        &self,
        photos: &Photos,
        entrants: Entrants,
        mut race: impl FnMut(Vec<Contender>) -> Result<()>,
    ) -> Result<()> {
        match self.work {
            Work::Decode(form) => photos.for_each(form, |photo| race(files::decoders(photo, entrants)?)),
            Work::Encode(form, coding) => {
                photos.for_each(form, |photo| race(files::encoders(photo, coding, entrants)?))
            }
            Work::DecodeLossless(form) => race(RawScene::new(form)?.decoders(entrants)?),
            Work::EncodeLossless => race(RawScene::new(RawForm::PAIRS)?.encoders(entrants)?),
            Work::InParts(contest) => photos.for_each(Form::Sequential, |photo| contest(photo, &mut race)),
            Work::DecodeScan(piece) => photos.for_each(Form::Sequential, |photo| {
                let theirs = entrants.turbo().map(|turbo| files::c_decoder(turbo, photo));
                race([BareScan::new(photo)?.decoder(OURS, piece)].into_iter().chain(theirs).collect())
            }),
            Work::EncodeScan(piece) => photos.for_each(Form::Sequential, |photo| {
                let theirs =
                    entrants.turbo().map(|turbo| files::c_encoder(turbo, photo, Coding::Standard)).transpose()?;
                race([BareScan::new(photo)?.encoder(OURS, piece)].into_iter().chain(theirs).collect())
            }),
        }
        .context(self.name)
    }
}
