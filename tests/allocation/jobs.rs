//! The pieces of work whose allocations are tested. A job allocates nothing of its own while it runs, and returns a
//! hash of all that the library gave it.

use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};

use jpeghuff::{
    Block, Color, Component, Decoder, Effort, Encoder, Error, ErrorKind, Frame, Mode, Picture, Plane, PlaneMut,
    Process, Result, SamplePlaneMut, Scan, ScanComponent, ScanHeader, StandardTable, Strip, Table, Tables, Transform,
    Turn,
};

pub struct Contexts {
    pub decoder: Decoder,
    pub encoder: Encoder,
}

impl Contexts {
    pub fn new(threads: usize) -> Self {
        let (mut decoder, mut encoder) = (Decoder::new(), Encoder::new());
        (decoder.options_mut().threads, encoder.options_mut().threads) = (threads, threads);
        Self { decoder, encoder }
    }

    /// All work then stays on this thread, where its allocations are counted.
    pub fn with_a_serial_pool(mut self) -> Self {
        self.decoder.set_pool(Some(Box::new(|task| task())));
        self.encoder.set_pool(Some(Box::new(|task| task())));
        self
    }

    pub fn memory_held(&self) -> usize {
        self.decoder.memory_held() + self.encoder.memory_held()
    }

    pub fn release_memory(&mut self) {
        self.decoder.release_memory();
        self.encoder.release_memory();
    }
}

type Work = Box<dyn FnMut(&mut Decoder, &mut Encoder) -> Result<u64>>;

pub struct Job {
    pub name: String,
    work: Work,
}

impl Job {
    fn new(name: impl ToString, work: impl FnMut(&mut Decoder, &mut Encoder) -> Result<u64> + 'static) -> Self {
        Self { name: name.to_string(), work: Box::new(work) }
    }

    pub fn run(&mut self, contexts: &mut Contexts) -> Result<u64> {
        (self.work)(&mut contexts.decoder, &mut contexts.encoder)
    }
}

const PROCESSES: [Process; 3] = [Process::Sequential, Process::Progressive, Process::Lossless];

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Three planes of noise, `side` pixels wide. A lossless one is lower, as each of its pixels takes longer.
fn picture(process: Process, side: u32) -> Picture {
    let height = if process == Process::Lossless { side * 3 / 8 } else { side };
    let components = [1, 2, 3].map(|id| Component::new(id, 1, 1, [3; 64]));
    let mut picture = Picture::new(Frame::new(side, height, 8, process, Color::YCbCr, &components).unwrap()).unwrap();
    let mut state: u32 = 1;
    let mut random = |limit: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 12) % limit
    };
    for c in 0..3 {
        picture.samples_mut(c).fill_with(|| random(8) as u16);
        for block in picture.blocks_mut(c) {
            block[..24].fill_with(|| (random(9) as i16 - 4) / 2);
        }
    }
    picture
}

/// With standard tables where the process has them, so that it can shrink, and with metadata on both sides.
fn file(picture: &Picture, restart_interval: u16) -> Vec<u8> {
    let mut encoder = Encoder::new();
    encoder.options_mut().restart_interval = Some(restart_interval);
    if picture.frame().process() != Process::Progressive {
        encoder.options_mut().tables = Tables::Standard;
    }
    encoder.add_segment(0xFE, &[b'x'; 3000]).unwrap();
    [encoder.write_picture(picture).unwrap(), b"trailer"].concat()
}

fn block_planes(storage: &mut [Vec<Block>; 3], width: usize) -> [PlaneMut<'_>; 3] {
    storage.each_mut().map(|blocks| {
        let height = blocks.len() / width;
        PlaneMut::new(blocks, width, height, width).unwrap()
    })
}

fn decode(name: String, jpeg: Vec<u8>, frame: Frame, salvage: bool) -> Job {
    let (width, height) = frame.plane_size(0).unwrap();
    if frame.process() == Process::Lossless {
        let mut samples = vec![0_u16; 3 * width * height];
        return Job::new(name, move |decoder, _| {
            decoder.options_mut().salvage = salvage;
            let cells = Cell::from_mut(&mut samples[..]).as_slice_of_cells();
            let mut planes = [0, 1, 2].map(|c| SamplePlaneMut::new(&cells[c..], width, height, 3 * width, 3).unwrap());
            decoder.open(&jpeg)?.read_samples(&mut planes)?;
            Ok(hash(&samples))
        });
    }
    let mut storage = [(); 3].map(|()| vec![[0; 64]; width * height]);
    Job::new(name, move |decoder, _| {
        decoder.options_mut().salvage = salvage;
        decoder.open(&jpeg)?.read_planes(&mut block_planes(&mut storage, width))?;
        Ok(hash(&storage))
    })
}

fn decode_rows(name: String, jpeg: Vec<u8>, width: usize) -> Job {
    let mut storage = [(); 3].map(|()| vec![[0; 64]; width]);
    Job::new(name, move |decoder, _| {
        let (mut file, mut digest) = (decoder.open(&jpeg)?, 0);
        while file.read_rows(&mut block_planes(&mut storage, width), 1)? > 0 {
            digest = hash((digest, &storage));
        }
        Ok(digest)
    })
}

/// After a read has run out of memory it tries again, which must not skip rows.
fn decode_pushed(name: String, jpeg: Vec<u8>, frame: Frame) -> Job {
    let (width, height) = frame.plane_size(0).unwrap();
    let (mut blocks, mut samples) = ([(); 3].map(|()| vec![[0; 64]; width]), vec![0_u16; 3 * width * height]);
    let mut read_row = move |decoder: &mut Decoder| {
        let (mut file, cells) = (decoder.pushed()?, Cell::from_mut(&mut samples[..]).as_slice_of_cells());
        if frame.process() != Process::Lossless {
            return Ok((file.read_rows(&mut block_planes(&mut blocks, width), 1)?, hash(&blocks)));
        }
        let mut planes = [0, 1, 2].map(|c| SamplePlaneMut::new(&cells[c..], width, height, 3 * width, 3).unwrap());
        let rows = file.read_sample_rows(&mut planes, 16)?;
        Ok((rows, hash(&samples[..3 * width * rows])))
    };
    Job::new(name, move |decoder, _| {
        let (mut pieces, mut digest, mut has_failed) = (jpeg.chunks(jpeg.len() / 3), 0, false);
        decoder.begin_push()?;
        loop {
            match read_row(decoder).map_err(|error: Error| (error.kind(), error)) {
                Ok((0, _)) => return Ok(digest),
                Ok(rows) => digest = hash((digest, rows)),
                Err((ErrorKind::NeedInput, _)) => decoder.push(pieces.next().unwrap())?,
                Err((_, error)) if has_failed => return Err(error),
                Err(_) => has_failed = true,
            }
        }
    })
}

pub fn decoding(side: u32) -> Vec<Job> {
    let mut jobs = Vec::new();
    for process in PROCESSES {
        let picture = picture(process, side);
        let (frame, plain, restarted) = (*picture.frame(), file(&picture, 0), file(&picture, side as u16));
        jobs.push(decode(format!("decode {process:?}"), plain.clone(), frame, false));
        jobs.push(decode(format!("decode {process:?} with restarts"), restarted, frame, false));
        jobs.push(decode_pushed(format!("decode {process:?} as it is pushed"), plain.clone(), frame));
        if process != Process::Lossless {
            jobs.push(decode_rows(format!("decode {process:?} in rows"), plain.clone(), side as usize / 8));
        }
        jobs.push(Job::new(format!("check {process:?}"), move |decoder, _| decoder.open(&plain)?.check().map(|()| 0)));
    }
    jobs
}

pub fn salvaging(side: u32) -> Vec<Job> {
    let job = |process| {
        let picture = picture(process, side);
        let mut damaged = file(&picture, side as u16);
        damaged.drain(damaged.len() * 2 / 3..damaged.len() * 3 / 4);
        decode(format!("salvage {process:?}"), damaged, *picture.frame(), true)
    };
    PROCESSES.map(job).into()
}

fn encode_rows(picture: Picture, hold_rows: bool, search_scans: bool) -> Job {
    let (frame, (width, height)) = (*picture.frame(), picture.frame().plane_size(0).unwrap());
    Job::new(format!("encode in rows, held: {hold_rows}, searched: {search_scans}"), move |_, encoder| {
        (encoder.options_mut().hold_rows, encoder.options_mut().search_scans) = (hold_rows, search_scans);
        let mut digest = hash(encoder.begin_file(&frame)?);
        for row in 0..height {
            let planes = [0, 1, 2].map(|c| Plane::new(&picture.blocks(c)[row * width..], width, 1, width).unwrap());
            digest = hash((digest, encoder.write_rows(&planes, 1)?));
        }
        Ok(hash((digest, encoder.end_file()?)))
    })
}

fn scan_calls(blocks: Vec<Block>) -> Job {
    let (dc, ac) = (Table::standard(StandardTable::LumaDc), Table::standard(StandardTable::LumaAc));
    let (mut coded, mut decoded) = (Vec::with_capacity(128 * blocks.len()), blocks.clone());
    Job::new("the scan calls", move |decoder, encoder| {
        let components = [ScanComponent::new(Some(&dc), Some(&ac), 1)];
        let scan = Scan::new(8, 100, &components);
        encoder.begin_scan(&scan)?;
        encoder.count_blocks(&blocks)?;
        encoder.begin_scan(&scan)?;
        coded.clear();
        coded.extend_from_slice(encoder.write_blocks(&blocks)?);
        coded.extend_from_slice(encoder.end_scan()?);
        decoder.begin_scan(&scan)?;
        decoder.read_blocks(&coded, &mut decoded).1?;
        Ok(hash((&coded, &decoded)))
    })
}

fn encode_with_presets(picture: Picture) -> Job {
    let script = [ScanHeader::new(&[0, 1, 2], 0, 0, 0, 0).unwrap(), ScanHeader::new(&[0], 1, 63, 0, 0).unwrap()];
    Job::new("encode with a segment and a script", move |_, encoder| {
        encoder.clear_segments();
        encoder.add_segment(0xE1, &[7; 60_000])?;
        encoder.set_script(&script)?;
        Ok(hash((hash(encoder.write_tables(picture.frame())?), encoder.write_picture(&picture)?)))
    })
}

pub fn encoding(side: u32) -> Vec<Job> {
    let sequential = picture(Process::Sequential, side);
    let mut jobs = vec![
        scan_calls(sequential.blocks(0).to_vec()),
        encode_rows(sequential, false, false),
        encode_rows(picture(Process::Progressive, side), true, false),
        encode_rows(picture(Process::Progressive, side), true, true),
        encode_with_presets(picture(Process::Progressive, side)),
    ];
    let forms = PROCESSES.map(|process| (process, Tables::Optimal));
    for (process, tables) in forms.into_iter().chain([(Process::Sequential, Tables::Standard)]) {
        let picture = picture(process, side);
        jobs.push(Job::new(format!("encode {process:?} with {tables:?} tables"), move |_, encoder| {
            encoder.options_mut().tables = tables;
            encoder.write_picture(&picture).map(hash)
        }));
    }
    jobs
}

pub fn optimizing(side: u32) -> Vec<Job> {
    let forms = [
        (Process::Sequential, Mode::Smallest, Effort::Default, Strip::None),
        (Process::Sequential, Mode::Sequential, Effort::Default, Strip::Safe),
        (Process::Sequential, Mode::Progressive, Effort::Max, Strip::All),
        (Process::Progressive, Mode::Smallest, Effort::Fast, Strip::None),
        (Process::Lossless, Mode::Smallest, Effort::Default, Strip::None),
    ];
    let job = |form @ (process, mode, effort, strip)| {
        let jpeg = file(&picture(process, side), 0);
        Job::new(format!("optimize {form:?}"), move |decoder, encoder| {
            let options = encoder.options_mut();
            (options.mode, options.effort, options.strip) = (mode, effort, strip);
            Ok(hash(encoder.optimize(&decoder.open(&jpeg)?)?.jpeg))
        })
    };
    forms.map(job).into()
}

/// Calls that give the caller new memory, and so allocate each time.
pub fn with_owned_results(side: u32) -> Vec<Job> {
    let jobs = |process| {
        let jpeg = file(&picture(process, side), 0);
        let copy = jpeg.clone();
        [
            Job::new(format!("read_picture {process:?}"), move |decoder, _| {
                let picture = decoder.open(&jpeg)?.read_picture()?;
                Ok(hash((picture.blocks(2), picture.samples(2))))
            }),
            Job::new(format!("statistics {process:?}"), move |decoder, _| {
                Ok(hash(&decoder.open(&copy)?.statistics()?.block_bits))
            }),
        ]
    };
    PROCESSES.into_iter().flat_map(jobs).chain([transforming(side)]).collect()
}

/// A file with XMP, and a second image that follows the first.
fn transforming(side: u32) -> Job {
    let (plain, xmp) = (
        file(&picture(Process::Sequential, side / 4), 0),
        b"\xFF\xE1\0\x2Ehttp://ns.adobe.com/xap/1.0/\0<RDF City='a'/>",
    );
    let plain = &plain[..Decoder::new().open(&plain).unwrap().image_size()];
    let (jpeg, mut transform) = ([&plain[..2], xmp, &plain[2..], plain].concat(), Transform::default());
    (transform.auto_orient, transform.turn) = (true, Turn::Rotate90);
    Job::new("transform", move |decoder, encoder| {
        encoder.options_mut().strip = Strip::Location;
        Ok(hash(encoder.transform(&decoder.open(&jpeg)?, &transform)?.jpeg))
    })
}
