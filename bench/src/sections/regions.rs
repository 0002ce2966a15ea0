//! Regions of 256 by 256 pixels, with an index and without, beside a whole decode and libjpeg-turbo's crop and skip.

use anyhow::{Context, Result, ensure};
use jpeghuff::{Decoder, Encoder, Frame, Index, Picture, PlaneMut, Region};
use libjpeg::{Coding, Shape};

use crate::BenchRun;
use crate::photos::{Form, Photo};
use crate::planes::AlignedPlanes;
use crate::race::{Contender, Scores, TURBO, WHOLE};
use crate::table::MarkdownTable;
use crate::work::{files, mosaic};

const ROUNDS: usize = 3;
const SIDE: u32 = 256;
/// So many regions lie along the picture's diagonal.
const REGIONS: u32 = 16;
/// The same for those contenders that decode all that comes before a region.
const SLOW_REGIONS: u32 = 2;

const BUILD: &str = "building the index";
const INDEXED: &str = "a region of an open file";
const REOPENED: &str = "opening with the index, and a region";
const UNINDEXED: &str = "opening without an index, and a region";

/// Sums over the pictures of one column.
#[derive(Default)]
struct Totals {
    scores: Scores,
    pictures: u32,
    index_bytes: usize,
    file_bytes: usize,
    /// Of the whole decodes, the seconds that fall to the regions.
    share: f64,
    worst_ratio: f64,
}

impl Totals {
    fn add(&mut self, photo: &Photo) -> Result<()> {
        let (frame, index) = (photo.picture.frame(), Decoder::new().open(&photo.jpeg)?.build_index()?);
        let [regions, few] = &[REGIONS, SLOW_REGIONS].map(|count| regions_of(frame, count));
        let ours = [(INDEXED, regions), (REOPENED, regions), (UNINDEXED, few)]
            .map(|(name, regions)| reader(name, photo, &index, regions));
        let others = [files::our_decoder(WHOLE, 1, photo), Ok(builder(photo, &index)), peer(photo, few)];
        let before = [WHOLE, INDEXED].map(|name| self.seconds(name));
        self.scores.race(ROUNDS, others.into_iter().chain(ours).collect::<Result<_>>()?)?;
        let part = f64::from(REGIONS * SIDE * SIDE) / f64::from(frame.width()) / f64::from(frame.height());
        let share = part * (self.seconds(WHOLE) - before[0]);
        self.worst_ratio = self.worst_ratio.max((self.seconds(INDEXED) - before[1]) / share);
        (self.pictures, self.share) = (self.pictures + 1, self.share + share);
        self.index_bytes += index.as_bytes().len();
        self.file_bytes += photo.jpeg.len();
        Ok(())
    }

    fn seconds(&self, name: &str) -> f64 {
        self.scores.get(name).map_or(0.0, |score| score.seconds)
    }

    fn milliseconds_a_region(&self, name: &str) -> f64 {
        let regions = if matches!(name, UNINDEXED | TURBO) { SLOW_REGIONS } else { REGIONS };
        1e3 * self.seconds(name) / f64::from(self.pictures * regions)
    }
}

pub fn measure(run: &BenchRun) -> Result<String> {
    let mut columns = [(); 6].map(|()| Totals::default());
    run.photos.for_each(Form::Sequential, |photo| columns[0].add(photo))?;
    run.photos.for_each(Form::Progressive, |photo| columns[3].add(photo))?;
    for (size, mut photo) in mosaic::pair(&run.photos)?.into_iter().enumerate() {
        columns[1 + size].add(&photo)?;
        libjpeg::TURBO.read(&photo.jpeg)?.write(Coding::Progressive.into(), &mut photo.jpeg)?;
        columns[4 + size].add(&photo)?;
    }

    let [small, large] = mosaic::NAMES;
    let mut table = MarkdownTable::new(["", "Sequential photos", small, large, "Progressive photos", small, large]);
    let mut row = |name: &str, decimals: usize, value: &dyn Fn(&Totals) -> f64| {
        table.row(name, columns.iter().map(|totals| format!("{:.decimals$}", value(totals))));
    };
    row("Index, % of the file", 1, &|totals| 100.0 * totals.index_bytes as f64 / totals.file_bytes as f64);
    row("Building it, over a whole decode", 2, &|totals| totals.seconds(BUILD) / totals.seconds(WHOLE));
    row("A region, over its share", 1, &|totals| totals.seconds(INDEXED) / totals.share);
    row("The same, worst picture", 1, &|totals| totals.worst_ratio);
    row("Open and a region, ms", 3, &|totals| totals.milliseconds_a_region(REOPENED));
    row("The same with no index, ms", 1, &|totals| totals.milliseconds_a_region(UNINDEXED));
    row("libjpeg-turbo, ms", 1, &|totals| totals.milliseconds_a_region(TURBO));
    row("Speed over it, with the index", 0, &|totals| {
        totals.milliseconds_a_region(TURBO) / totals.milliseconds_a_region(REOPENED)
    });
    Ok(table.markdown())
}

fn regions_of(frame: &Frame, count: u32) -> Vec<Region> {
    let (mcu_width, mcu_height) = frame.mcu_size();
    let (width, height) = (SIDE / mcu_width, SIDE / mcu_height);
    let (last_x, last_y) = (frame.width() / mcu_width - width, frame.height() / mcu_height - height);
    let at = |step: u32, last: u32| last * (2 * step + 1) / (2 * count);
    (0..count).map(|step| Region { x: at(step, last_x), y: at(step, last_y), width, height }).collect()
}

/// What a region must hold.
fn crop(picture: &Picture, region: Region) -> Result<Picture> {
    let mut part = Picture::new(picture.frame().of_region(region)?)?;
    for c in 0..picture.frame().components().len() {
        let ((width, height), stride) = (part.frame().plane_size(c)?, picture.frame().plane_size(c)?.0);
        let (x, y) =
            (width / region.width as usize * region.x as usize, height / region.height as usize * region.y as usize);
        for (to, from) in part.blocks_mut(c).chunks_mut(width).zip(picture.blocks(c).chunks(stride).skip(y)) {
            to.copy_from_slice(&from[x..][..width]);
        }
    }
    Ok(part)
}

fn builder<'a>(photo: &'a Photo, wanted: &'a Index) -> Contender<'a> {
    let mut decoder = Decoder::new();
    Contender::new(BUILD, move |lap| {
        let index = lap.time(|| decoder.open(&photo.jpeg)?.build_index())?;
        lap.check(photo.jpeg.len(), || (index.as_bytes() == wanted.as_bytes()).then_some(()).context("another index"))
    })
}

/// All regions go into the same planes, as in a server. The last is checked.
fn reader<'a>(name: &'static str, photo: &'a Photo, index: &'a Index, regions: &'a [Region]) -> Result<Contender<'a>> {
    let wanted = crop(&photo.picture, regions[regions.len() - 1])?;
    let (mut decoder, mut planes, jpeg) = (Decoder::new(), AlignedPlanes::new(wanted.frame())?, &photo.jpeg[..]);
    Ok(Contender::new(name, move |lap| {
        let views: &mut [PlaneMut<'_>] = &mut planes.views()?;
        if name == INDEXED {
            let mut file = decoder.open_indexed(jpeg, index)?;
            lap.time(|| regions.iter().try_for_each(|&region| file.read_region(region, views)))?;
        } else {
            lap.time(|| {
                regions.iter().try_for_each(|&region| {
                    let file = if name == REOPENED { decoder.open_indexed(jpeg, index) } else { decoder.open(jpeg) };
                    file?.read_region(region, views)
                })
            })?;
        }
        lap.check(jpeg.len(), || planes.check(&wanted))
    }))
}

/// Its last pixels must be those that it makes of that region as a file.
fn peer<'a>(photo: &'a Photo, regions: &'a [Region]) -> Result<Contender<'a>> {
    let last = crop(&photo.picture, regions[regions.len() - 1])?;
    let (shape, (mcu_width, mcu_height)) = (Shape::of(last.frame()), last.frame().mcu_size());
    let wanted = libjpeg::TURBO.decompress_part(Encoder::new().write_picture(&last)?, (0, 0), shape)?;
    Ok(Contender::new(TURBO, move |lap| {
        let read = |region: &Region| {
            libjpeg::TURBO.decompress_part(&photo.jpeg, (region.x * mcu_width, region.y * mcu_height), shape)
        };
        let pixels = lap.time(|| regions.iter().try_fold(Vec::new(), |_, region| read(region)))?;
        lap.check(photo.jpeg.len(), || {
            ensure!(pixels == wanted, "other pixels");
            Ok(())
        })
    }))
}
