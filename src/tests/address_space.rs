//! A picture too large for 32 bits is `Memory` there, and never an overflow. With 64 bits the same calls succeed.

use crate::{Color, Component, Decoder, Encoder, ErrorKind, Frame, Picture, Process, Result};

const PROCESSES: [Process; 3] = [Process::Sequential, Process::Progressive, Process::Lossless];

/// Four components of this side take just 2^31 bytes, just 2^33, and the most that JPEG allows.
const SIDES: [u16; 3] = [1 << 14, 1 << 15, u16::MAX];

fn frame(process: Process, side: u16) -> Frame {
    let components = [1, 2, 3, 4].map(|id| Component::new(id, 1, 1, [1; 64]));
    Frame::new(side.into(), side.into(), 8, process, Color::Unknown, &components).unwrap()
}

/// A small file whose frame header claims this side.
fn claiming(process: Process, side: u16) -> Vec<u8> {
    let mut jpeg = Encoder::new().write_picture(&Picture::new(frame(process, 8)).unwrap()).unwrap().to_vec();
    let size = jpeg.windows(5).position(|fields| fields == [8, 0, 8, 0, 8]).unwrap() + 1;
    jpeg[size..][..4].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
    jpeg
}

#[track_caller]
fn assert_needs_64_bits<T>(result: Result<T>) {
    assert_eq!(result.err().map(|error| error.kind()), (usize::BITS == 32).then_some(ErrorKind::Memory));
}

fn decoder_without_limits() -> Decoder {
    let mut decoder = Decoder::new();
    decoder.options_mut().max_pixels = u64::MAX;
    decoder.options_mut().salvage = true;
    decoder
}

#[test]
fn opening() {
    for process in PROCESSES {
        for side in SIDES {
            assert_needs_64_bits(decoder_without_limits().open(&claiming(process, side)));
        }
        let largest_for_32_bits = claiming(process, SIDES[0] - 8);
        assert_eq!(decoder_without_limits().open(&largest_for_32_bits).unwrap().frame().width(), 16376);
    }
}

#[test]
fn writing() {
    for side in SIDES {
        assert_needs_64_bits(Encoder::new().begin_file(&frame(Process::Sequential, side)));
        for process in PROCESSES {
            assert_needs_64_bits(Encoder::new().bound(&frame(process, side.max(SIDES[1]))));
        }
    }
}

#[test]
#[cfg(target_pointer_width = "32")]
fn making_a_picture() {
    for process in PROCESSES {
        for side in SIDES {
            assert_needs_64_bits(Picture::new(frame(process, side)));
        }
    }
}
