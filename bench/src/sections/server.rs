//! What a server asks about: its own pool beside our threads, the time between progress callbacks, and peak memory.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::Instant;

use anyhow::{Result, ensure};
use jpeghuff::{Decoder, Effort, Encoder, Picture, Process, Tables};

use crate::BenchRun;
use crate::photos::Photo;
use crate::planes::{self, AlignedPlanes};
use crate::race::{Contender, Lap, Scores};
use crate::table::{MarkdownTable, megabytes};
use crate::work::{self, mosaic};

/// Name, width, height and rounds.
const SIZES: [(&str, u32, u32, usize); 2] = [("1 MP", 1152, 864, 200), ("12 MP", 4000, 3008, 20)];
const SETUPS: [&str; 4] = ["One thread", "With a callback", "Two of our threads", "Two of a pool"];
/// A gap counts only if it shows in each round, as the system may pause any one.
const GAP_ROUNDS: usize = 3;

#[derive(Clone, Copy)]
enum Job {
    Decode,
    /// It sets the encoder's options, and the picture's process.
    Encode(fn(&mut Encoder), Process),
    Optimize(Effort),
}

const DECODE: (&str, Job) = ("Decode", Job::Decode);
const ENCODE: (&str, Job) = ("Encode, optimal tables", Job::Encode(|_| (), Process::Sequential));
const OPTIMIZE: (&str, Job) = ("Optimise", Job::Optimize(Effort::Default));

const LARGE_JOBS: [(&str, Job); 8] = [
    DECODE,
    ("Encode, standard tables", Job::Encode(|it| it.options_mut().tables = Tables::Standard, Process::Sequential)),
    ENCODE,
    ("The same, keeping no symbols", Job::Encode(|it| it.options_mut().max_kept_bytes = 0, Process::Sequential)),
    ("Encode, progressive", Job::Encode(|_| (), Process::Progressive)),
    ("The same, with a search", Job::Encode(|it| it.options_mut().search_scans = true, Process::Progressive)),
    OPTIMIZE,
    ("Optimise, effort `max`", Job::Optimize(Effort::Max)),
];

/// Both contexts, and what they read and write.
struct Server<'a> {
    job: Job,
    photo: &'a Photo,
    picture: &'a Picture,
    planes: Option<AlignedPlanes>,
    decoder: Decoder,
    encoder: Encoder,
}

impl<'a> Server<'a> {
    fn new(job: Job, photo: &'a Photo, picture: &'a Picture, threads: usize) -> Result<Self> {
        let (decoder, mut encoder, mut planes) = (work::decoder(threads), work::encoder(threads), None);
        match job {
            Job::Decode => planes = Some(AlignedPlanes::new(picture.frame())?),
            Job::Encode(set_options, _) => set_options(&mut encoder),
            Job::Optimize(effort) => encoder.options_mut().effort = effort,
        }
        Ok(Self { job, photo, picture, planes, decoder, encoder })
    }

    fn set_progress(&mut self, callback: impl Fn() + Clone + Send + 'static) {
        let callback = move |_| {
            callback();
            ControlFlow::Continue(())
        };
        self.decoder.set_progress(Some(Box::new(callback.clone())));
        self.encoder.set_progress(Some(Box::new(callback)));
    }

    /// A pool of one thread, which ends with the contexts.
    fn lend_a_pool(&mut self) {
        let (queue, tasks) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
        thread::spawn(move || tasks.into_iter().for_each(|task| task()));
        let submit = move |task| queue.send(task).expect("the pool outlives its queue");
        self.decoder.set_pool(Some(Box::new(submit.clone())));
        self.encoder.set_pool(Some(Box::new(submit)));
    }

    /// Returns the file that was written, if any.
    fn run(&mut self) -> Result<&[u8]> {
        Ok(match (&mut self.planes, self.job) {
            (Some(planes), _) => {
                planes::decode(&mut self.decoder, &self.photo.jpeg, &mut planes.views()?).map(|()| &[])?
            }
            (None, Job::Optimize(_)) => self.encoder.optimize(&self.decoder.open(&self.photo.jpeg)?)?.jpeg,
            (None, _) => self.encoder.write_picture(self.picture)?,
        })
    }

    fn take_turn(&mut self, lap: &mut Lap) -> Result<()> {
        let start = Instant::now();
        let written = self.run()?;
        lap.seconds = start.elapsed().as_secs_f64();
        let (written, photo) = (written.to_vec(), self.photo);
        lap.check(written.len(), || match &mut self.planes {
            Some(planes) => planes.check(&photo.picture),
            None => photo.check_file(&written),
        })
    }
}

pub fn measure_threads(run: &BenchRun) -> Result<String> {
    let mut table = MarkdownTable::new(["Milliseconds"].into_iter().chain(SETUPS));
    for (size, width, height, rounds) in SIZES {
        let photo = &mosaic::repeat(&run.photos.largest()?.picture, width, height)?;
        for (name, job) in [DECODE, ENCODE, OPTIMIZE] {
            let server = |threads| Server::new(job, photo, &photo.picture, threads);
            let mut servers = [server(1)?, server(1)?, server(2)?, server(2)?];
            servers[1].set_progress(|| ());
            servers[3].lend_a_pool();
            let contenders = SETUPS.into_iter().zip(servers);
            let mut scores = Scores::default();
            scores.race(
                rounds,
                contenders.map(|(name, mut it)| Contender::new(name, move |lap| it.take_turn(lap))).collect(),
            )?;
            table.row(&format!("{name}, {size}"), scores.iter().map(|score| format!("{:.2}", 1e3 * score.seconds)));
        }
    }
    Ok(table.markdown())
}

pub fn measure_large_calls(run: &BenchRun) -> Result<String> {
    let [_, photo] = mosaic::pair(&run.photos)?;
    let mut picture = photo.picture.clone();
    let title = format!("120 MP, a file of {:.0} MB", megabytes(photo.jpeg.len()));
    let mut table = MarkdownTable::new([title.as_str(), "Call, ms", "Callbacks", "Longest gap, ms", "Held, MB"]);
    for (name, job) in LARGE_JOBS {
        picture.set_process(if let Job::Encode(_, process) = job { process } else { Process::Sequential })?;
        let (mut best_gaps, mut held) = (Vec::<f64>::new(), 0);
        for _ in 0..GAP_ROUNDS {
            let mut server = Server::new(job, &photo, &picture, 1)?;
            let times = Arc::new(Mutex::new(vec![Instant::now()]));
            let note_time = {
                let times = Arc::clone(&times);
                move || times.lock().expect("no thread panics").push(Instant::now())
            };
            server.set_progress(note_time.clone());
            server.run()?;
            note_time();
            held = server.decoder.memory_held() + server.encoder.memory_held();
            let times = times.lock().expect("no thread panics");
            let gaps = times.windows(2).map(|pair| 1e3 * (pair[1] - pair[0]).as_secs_f64());
            ensure!(best_gaps.is_empty() || best_gaps.len() == gaps.len(), "the count of callbacks varies");
            best_gaps.resize(gaps.len(), f64::INFINITY);
            best_gaps.iter_mut().zip(gaps).for_each(|(best, gap)| *best = best.min(gap));
        }
        let (total, longest) = (best_gaps.iter().sum::<f64>(), best_gaps.iter().copied().fold(0.0, f64::max));
        let callbacks = (best_gaps.len() - 1).to_string();
        table.row(name, [format!("{total:.0}"), callbacks, format!("{longest:.1}"), format!("{:.1}", megabytes(held))]);
    }
    Ok(table.markdown())
}
