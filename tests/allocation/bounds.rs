//! The bounds on memory in docs/servers.md, on pictures in which every coefficient is as large as it can be.

use jpeghuff::{Color, Component, Frame, Picture, Process};

use crate::allocator::{Scope, Watch};
use crate::jobs::Contexts;

const BYTES_PER_THREAD: usize = 8_000_000;
const ROWS_PER_THREAD: usize = 16;

fn noise(process: Process, (width, height): (u32, u32)) -> Picture {
    let components = [1, 2, 3, 4].map(|id| Component::new(id, 1, 1, [1; 64]));
    let mut picture = Picture::new(Frame::new(width, height, 8, process, Color::Cmyk, &components).unwrap()).unwrap();
    let mut state: u32 = 1;
    let mut random = || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 16) as u16
    };
    for component in 0..4 {
        picture.samples_mut(component).fill_with(|| random() % 256);
        picture.blocks_mut(component).as_flattened_mut().fill_with(|| (512 + random() % 512) as i16);
    }
    picture
}

fn assert_bounds(process: Process, size: (u32, u32), threads: usize) {
    let picture = noise(process, size);
    let planes: usize = (0..4).map(|c| size_of_val(picture.blocks(c)) + size_of_val(picture.samples(c))).sum();
    let work = threads * (BYTES_PER_THREAD + ROWS_PER_THREAD * planes / picture.frame().mcu_rows());
    let mut contexts = Contexts::new(threads);
    let assert_held = |contexts: &mut Contexts, job: &str, bound: usize| {
        let held = contexts.memory_held();
        assert!(held <= bound, "{job}, {process:?}, {size:?}: {held} bytes, and the bound is {bound}");
        contexts.release_memory();
    };

    let jpeg = contexts.encoder.write_picture(&picture).unwrap().to_vec();
    let (symbols, output) = match process {
        Process::Sequential => (planes * 5 / 2, 2 * jpeg.len()),
        Process::Progressive => (planes * 5 / 2, 4 * jpeg.len()),
        _ => (0, 2 * jpeg.len()),
    };
    assert_held(&mut contexts, "encoding", work + symbols + output);

    contexts.encoder.options_mut().max_kept_bytes = symbols / 10;
    contexts.encoder.write_picture(&picture).unwrap();
    assert_held(&mut contexts, "encoding with a limit", work + symbols / 10 + output);

    contexts.decoder.open(&jpeg).unwrap().check().unwrap();
    assert_held(&mut contexts, "decoding", threads * BYTES_PER_THREAD);

    contexts.encoder.optimize(&contexts.decoder.open(&jpeg).unwrap()).unwrap();
    let samples = if process == Process::Lossless { planes } else { 0 };
    assert_held(&mut contexts, "optimising", work + 6 * jpeg.len() + samples);
}

#[test]
fn each_job_stays_within_its_bound() {
    // Other tests count the large allocations of all threads.
    let _turn = Watch::new(Scope::AllOfThisThread);
    for process in [Process::Sequential, Process::Progressive, Process::Lossless] {
        assert_bounds(process, (1024, 1024), 1);
        assert_bounds(process, (65535, 48), 2);
    }
}
