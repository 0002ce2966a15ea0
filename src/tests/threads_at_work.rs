//! Threads that are asked for get work, at the sizes of real pictures and with no tuning.

use super::reference::image::Process::{self, *};
use super::support::generate::{GRAY, YUV420, photo};
use super::support::library::picture_of;
use crate::base::threads::barrier::most_threads_at_work;
use crate::{Decoder, Encoder, Order, Tables};

const THREADS: usize = 3;

fn encoder(threads: usize) -> Encoder {
    let mut encoder = Encoder::new();
    encoder.options_mut().threads = threads;
    encoder
}

/// Checks that writing a picture of some megapixels keeps all threads at work, and gives the file.
fn written_by_all(process: Process, tables: Tables) -> Vec<u8> {
    let picture =
        picture_of(&photo(process, (1600, 1200), if process == Lossless { GRAY } else { YUV420 }), Order::Natural);
    let mut jpeg = Vec::new();
    for threads in [1, THREADS] {
        let mut encoder = encoder(threads);
        // With a predictor given, the writing itself is the only work to share.
        (encoder.options_mut().tables, encoder.options_mut().predictor) = (tables, 1);
        assert_eq!(most_threads_at_work(|| jpeg = encoder.write_picture(&picture).unwrap().to_vec()), threads);
    }
    jpeg
}

fn threads_reading(jpeg: &[u8]) -> usize {
    let mut decoder = Decoder::new();
    decoder.options_mut().threads = THREADS;
    most_threads_at_work(|| drop(decoder.open(jpeg).unwrap().read_picture().unwrap()))
}

#[test]
fn a_sequential_file_is_written_read_and_optimised_by_all() {
    let jpeg = written_by_all(Sequential, Tables::Standard);
    assert_eq!(threads_reading(&jpeg), THREADS);
    let optimize = || _ = encoder(THREADS).optimize(&Decoder::new().open(&jpeg).unwrap()).unwrap();
    assert_eq!(most_threads_at_work(optimize), THREADS);
}

#[test]
fn a_progressive_file_is_written_and_read_by_all() {
    assert_eq!(threads_reading(&written_by_all(Progressive, Tables::Optimal)), THREADS);
}

#[test]
fn a_lossless_file_is_written_and_read_by_all() {
    assert_eq!(threads_reading(&written_by_all(Lossless, Tables::Optimal)), THREADS);
}
