//! `jpeghuff check -` on inputs that are too large to be held whole.

use jpeghuff::{Color, Component, Frame, Picture, Process, Tables};

use crate::fixtures::*;
use crate::sandbox::Sandbox;

/// The command holds an input that is smaller.
const STREAMED_SIZE: usize = 3 << 20;

fn large_file(restart_interval: Option<u16>) -> Vec<u8> {
    let frame =
        Frame::new(2048, 1024, 8, Process::Sequential, Color::Gray, &[Component::new(1, 1, 1, [1; 64])]).unwrap();
    let (mut picture, mut state) = (Picture::new(frame).unwrap(), 1_u32);
    for value in picture.blocks_mut(0).as_flattened_mut() {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        *value = (state >> 22) as i16 - 512;
    }
    encode(&picture, |options| (options.tables, options.restart_interval) = (Tables::Standard, restart_interval))
}

#[track_caller]
fn assert_same_report(jpeg: &[u8], flags: &str, status: &str) {
    assert!(jpeg.len() > STREAMED_SIZE, "{} bytes", jpeg.len());
    let sandbox = Sandbox::with(&[("a.jpg", jpeg)]);
    let mut of_file = sandbox.run(&format!("check a.jpg --json {flags}")).json().remove(0);
    assert_eq!(of_file["status"], status, "{of_file}");
    of_file["path"] = "-".into();
    assert_eq!(sandbox.run_with_input(&format!("check - --json {flags}"), jpeg).json(), [of_file]);
}

#[test]
fn the_report_is_that_of_the_file() {
    let whole = large_file(Some(256));
    let (end, middle) = (whole.len() - 2, whole.len() / 2);
    let without_eoi = [&whole[..end], b"\0\0\0\x18ftyp \xFF\x01 clip"].concat();
    assert_same_report(&whole, "", "ok");
    assert_same_report(&whole, "--max-pixels 9", "failed");
    assert_same_report(&without_eoi, "", "ok");
    assert_same_report(&without_eoi, "--strict", "damaged");
    assert_same_report(&whole[..end - 100_000], "", "damaged");
    assert_same_report(&[&whole[..middle], &whole[middle + 50_000..]].concat(), "", "damaged");
    assert_same_report(&[b"GIF89a", &whole[..]].concat(), "", "damaged");
}

#[test]
fn further_images_are_checked_too() {
    let large = large_file(None);
    for whole in [with_second_image(&large, &photo(1)), with_second_image(&photo(1), &large)] {
        assert_same_report(&whole, "", "ok");
        assert_same_report(&whole[..whole.len() - 500], "", "damaged");
    }
    let whole = with_second_image(&large, &photo(1));
    assert_same_report(&whole[..whole.len() - photo(1).len()], "--strict", "damaged");
}

#[test]
fn a_progressive_file_with_a_long_clip_is_read_to_its_end() {
    let jpeg = [encode(&picture(1, Process::Progressive), |_| {}), vec![7; STREAMED_SIZE]].concat();
    assert_same_report(&jpeg, "", "ok");
}

#[cfg(unix)]
#[test]
fn the_program_that_writes_meets_no_closed_pipe() {
    let sandbox = Sandbox::with(&[("a.jpg", &[photo(1), vec![7; 2 * STREAMED_SIZE]].concat())]);
    sandbox
        .shell("{ cat a.jpg && echo written >&2; } | jpeghuff check -")
        .exits(0)
        .prints("-: ok")
        .complains("written");
}
