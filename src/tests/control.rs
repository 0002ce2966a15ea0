//! The progress callback and the lent pool, through every long call.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, RefUnwindSafe, UnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use super::reference::image::Process::{self, *};
use super::rows::write_picture_by_rows;
use super::support::generate::{GRAY, YUV420, photo};
use super::support::library::{Setup, picture_of};
use super::support::rng::Rng;
use crate::base::threads::{BYTES_PER_REPORT, Pool, ProgressCallback, lock};
use crate::{Cpu, Decoder, Effort, Encoder, ErrorKind, Order, Picture, Result};

const _: () = {
    const fn is_shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<Encoder>();
    is_shareable::<Decoder>();
};

type Job = Box<dyn Fn(&mut Encoder) -> Result<Vec<u8>>>;

fn picture(process: Process) -> Picture {
    picture_of(&photo(process, (70, 60), if process == Lossless { GRAY } else { YUV420 }), Order::Natural)
}

/// Each is one call, unless it writes rows.
fn jobs(in_rows: bool) -> Vec<Job> {
    let kinds = [(Sequential, false), (Progressive, false), (Progressive, true), (Lossless, false)];
    let job = |(process, search_scans)| -> Job {
        let picture = picture(process);
        Box::new(move |encoder| {
            let options = encoder.options_mut();
            (options.search_scans, options.hold_rows, options.effort) = (search_scans, true, Effort::Default);
            match in_rows {
                true => write_picture_by_rows(encoder, &picture, &mut Rng(1)),
                false => encoder.write_picture(&picture).map(<[u8]>::to_vec),
            }
        })
    };
    kinds.into_iter().filter(|&(process, _)| !in_rows || process != Lossless).map(job).collect()
}

/// Small pieces give a small picture many jobs.
fn encoder(threads: usize) -> Encoder {
    let mut encoder = Setup::plain().with_tiny_pieces(true).encoder();
    encoder.options_mut().threads = threads;
    encoder
}

fn decoder(threads: usize) -> Decoder {
    Setup::new(Cpu::available()[0], true, true, threads, Order::Natural).decoder()
}

/// A callback that lists its shares, and gives `answer` the `limit`th time.
fn callback(limit: usize, answer: fn() -> ControlFlow<()>) -> (ProgressCallback, Arc<Mutex<Vec<f64>>>) {
    let (caller, shares) = (thread::current().id(), Arc::new(Mutex::new(Vec::new())));
    let seen = Arc::clone(&shares);
    let callback = move |share| {
        assert_eq!(thread::current().id(), caller);
        lock(&seen).push(share);
        if lock(&seen).len() == limit { answer() } else { ControlFlow::Continue(()) }
    };
    (Box::new(callback), shares)
}

#[test]
fn the_share_of_a_write_rises_in_small_steps_to_one() {
    for job in jobs(false) {
        let (mut encoder, (callback, shares)) = (encoder(1), callback(0, || ControlFlow::Break(())));
        encoder.set_progress(Some(callback));
        job(&mut encoder).unwrap();
        let shares = lock(&shares);
        assert!(shares[0] == 0.0 && shares.last() == Some(&1.0), "{shares:?}");
        assert!(shares.windows(2).all(|pair| (0.0..0.2).contains(&(pair[1] - pair[0]))), "{shares:?}");
    }
}

#[test]
fn a_write_can_be_cancelled_at_every_callback() {
    for (job, threads) in [jobs(false), jobs(true)].iter().flatten().flat_map(|job| [(job, 1), (job, 3)]) {
        let mut encoder = encoder(threads);
        let expected = job(&mut encoder).unwrap();
        for limit in 1.. {
            let (callback, shares) = callback(limit, || ControlFlow::Break(()));
            encoder.set_progress(Some(callback));
            let outcome = job(&mut encoder).map_err(|error| error.kind());
            if lock(&shares).len() < limit {
                assert!(limit > 1 && outcome == Ok(expected));
                break;
            }
            assert_eq!((outcome, lock(&shares).len()), (Err(ErrorKind::Cancelled), limit));
            assert_eq!(encoder.end_file().unwrap_err().kind(), ErrorKind::Argument);
            encoder.set_progress(None);
            assert!(job(&mut encoder).unwrap() == expected);
        }
    }
}

#[test]
fn a_read_rises_to_one_and_can_be_cancelled_at_every_callback() {
    for (process, threads) in [Sequential, Progressive, Lossless].into_iter().flat_map(|it| [(it, 1), (it, 3)]) {
        let jpeg = Encoder::new().write_picture(&picture(process)).unwrap().to_vec();
        let expected = decoder(1).open(&jpeg).unwrap().read_picture().unwrap();
        let mut decoder = decoder(threads);
        decoder.open(&jpeg).unwrap();
        for limit in 1.. {
            let (callback, shares) = callback(limit, || ControlFlow::Break(()));
            decoder.set_progress(Some(callback));
            let outcome = decoder.resume(&jpeg).unwrap().read_picture().map_err(|error| error.kind());
            let shares = lock(&shares);
            if shares.len() < limit {
                let max_step = if threads == 1 { 0.5 } else { 1.01 };
                assert!(outcome == Ok(expected) && shares[0] == 0.0 && shares.last() == Some(&1.0), "{shares:?}");
                assert!(shares.windows(2).all(|pair| (0.0..max_step).contains(&(pair[1] - pair[0]))), "{shares:?}");
                break;
            }
            assert_eq!((outcome, shares.len()), (Err(ErrorKind::Cancelled), limit));
            decoder.set_progress(None);
            assert!(decoder.resume(&jpeg).unwrap().read_picture().unwrap() == expected);
        }
    }
}

#[test]
fn a_marker_is_found_across_the_pieces_of_a_long_search() {
    let jpeg = Encoder::new().write_picture(&picture(Sequential)).unwrap().to_vec();
    let scan = Decoder::new().open(&jpeg).unwrap().scans().next().unwrap();
    for shift in 0..4 {
        let padding = vec![0; 2 * BYTES_PER_REPORT - scan.size - shift];
        let padded = [&jpeg[..jpeg.len() - 2], &padding, &jpeg[jpeg.len() - 2..], b"trailer"].concat();
        let (mut decoder, (callback, shares)) = (Decoder::new(), callback(0, || ControlFlow::Break(())));
        decoder.set_progress(Some(callback));
        assert_eq!(decoder.open(&padded).unwrap().image_size(), jpeg.len() + padding.len());
        assert!(lock(&shares).iter().any(|share| (0.2..0.3).contains(share)));
    }
}

#[test]
fn a_callbacks_panic_reaches_the_caller_and_leaves_the_context_good() {
    for job in jobs(true) {
        let mut encoder = encoder(3);
        let expected = job(&mut encoder).unwrap();
        encoder.set_progress(Some(callback(2, || resume_unwind(Box::new("too late"))).0));
        let panic = catch_unwind(AssertUnwindSafe(|| job(&mut encoder))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"too late"));
        assert!(job(&mut encoder).unwrap() == expected);
    }
}

#[test]
fn any_pool_gives_the_same_bytes() {
    let (queue, waiting) = mpsc::channel();
    for job in jobs(false) {
        let expected = job(&mut encoder(1)).unwrap();
        let queue = queue.clone();
        let idle: Pool = Box::new(|task| drop(thread::spawn(task)));
        let serial: Pool = Box::new(|task| task());
        let busy: Pool = Box::new(move |task| queue.send(task).unwrap());
        for pool in [idle, serial, busy] {
            let mut encoder = encoder(3);
            encoder.set_pool(Some(pool));
            assert!(job(&mut encoder).unwrap() == expected);
        }
        // The busy pool gets to its tasks only after the encoder is gone.
        assert!(waiting.try_iter().map(|task| task()).count() > 0);
    }
}
