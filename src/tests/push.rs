//! Files whose bytes arrive in pieces.

use super::oracles::push::{Sender, check};
use super::reference::image::{Image, PROCESSES, Process};
use super::reference::marker::{COM, DNL, EOI};
use super::reference::write::{Part, Style, be16};
use super::support::generate::{GRAY, Texture, YUV420, any_file, blank, damage, paint, photo, usual_file};
use super::support::library::{Setup, assert_same_image, assert_same_outcome, blank_of, read, read_some_rows};
use super::support::rng::Rng;
use super::{assert_fails, property};
use crate::{Cpu, Decoder, ErrorKind, Limit, Order};

#[test]
fn any_split_of_a_sound_or_damaged_file_gives_what_the_whole_does() {
    property(400, |rng, size| {
        let process = rng.pick(&[Process::Sequential, Process::Sequential, Process::Lossless, Process::Progressive]);
        let mut jpeg = any_file(rng, process, size).0.bytes();
        (0..rng.pick(&[0, 1, 1, 2])).for_each(|_| damage(rng, &mut jpeg));
        check(rng, &jpeg);
    });
}

fn large_file(process: Process, style: &Style) -> Vec<u8> {
    let size = if process == Process::Lossless { (600, 600) } else { (1000, 4000) };
    let jpeg = usual_file(&paint(&mut Rng(1), blank(process, 8, size, YUV420), Texture::Photo), style).bytes();
    assert!(jpeg.len() > 150_000, "{} bytes", jpeg.len());
    jpeg
}

fn ordinary_decoder() -> Decoder {
    Setup::new(*Cpu::available().last().unwrap(), true, false, 1, Order::Natural).decoder()
}

/// Reads all rows that can be had now, one at a time.
fn take_rows(decoder: &mut Decoder, image: &mut Option<Image>, done: &mut usize) {
    let Ok(mut file) = decoder.pushed() else { return };
    let image = image.get_or_insert_with(|| blank_of(file.frame(), Order::Natural));
    while let Ok(1) = read_some_rows(&mut file, image, Order::Natural, *done, 1) {
        *done += 1;
    }
}

#[test]
fn one_scan_gives_rows_as_it_arrives_and_its_bytes_are_dropped() {
    for (process, style) in [
        (Process::Sequential, Style::PLAIN),
        (Process::Sequential, Style::restarts(7)),
        (Process::Lossless, Style::PLAIN),
    ] {
        let jpeg = large_file(process, &style);
        let wanted = read(&mut ordinary_decoder(), &jpeg).unwrap().image;
        let (mut decoder, mut image, mut done) = (ordinary_decoder(), None, 0);
        decoder.begin_push().unwrap();
        for (number, piece) in jpeg.chunks(4096).enumerate() {
            decoder.push(piece).unwrap();
            take_rows(&mut decoder, &mut image, &mut done);
            let (file, pushed) = (decoder.pushed().unwrap(), 4096 * number + piece.len());
            let due = file.frame().mcu_rows() * pushed / jpeg.len();
            assert!(done + 3 >= due * 3 / 4, "{done} rows after {pushed} bytes, which hold {due}");
            assert!(file.bytes().len() < (jpeg.len() * 4 / 5).min(400_000), "{} bytes are kept", file.bytes().len());
        }
        assert_same_image(&image.unwrap(), &wanted, process);
        assert_eq!(decoder.pushed().unwrap().image_end(), Ok(jpeg.len()));
        assert_fails(decoder.pushed().unwrap().read_picture(), ErrorKind::Argument, &["pushed", "gone"]);
    }
}

#[test]
fn a_pause_gives_every_row_that_has_arrived() {
    // A marker ends each row, so the test knows where they end.
    let image = photo(Process::Sequential, (400, 160), GRAY);
    let jpeg = usual_file(&image, &Style::restarts(50)).bytes();
    let scan = Decoder::new().open(&jpeg).unwrap().scans().next().unwrap();
    let row_ends = (scan.offset..jpeg.len() - 1).filter(|&at| jpeg[at] == 0xFF && jpeg[at + 1] & !7 == 0xD0);
    let (mut decoder, mut got, mut done, mut pushed) = (ordinary_decoder(), None, 0, 0);
    decoder.begin_push().unwrap();
    for (row, end) in row_ends.enumerate() {
        decoder.push(&jpeg[std::mem::replace(&mut pushed, end)..end]).unwrap();
        decoder.push(&[]).unwrap();
        take_rows(&mut decoder, &mut got, &mut done);
        assert_eq!(done, row + 1);
    }
    assert_eq!(done, 19);
}

/// Counts work and not time: the blocks that are decoded, again or not, while the bytes come one by one.
#[test]
fn a_byte_a_call_decodes_each_block_a_bounded_number_of_times() {
    let image = photo(Process::Sequential, (16000, 24), GRAY);
    let jpeg = usual_file(&image, &Style::PLAIN).bytes();
    let mut decoder = ordinary_decoder();
    decoder.begin_push().unwrap();
    let results = jpeg.iter().map(|&byte| {
        decoder.push(&[byte]).and_then(|()| decoder.push(&[])).unwrap();
        decoder.pushed().and_then(|mut file| file.check())
    });
    assert_eq!(results.last(), Some(Ok(())));
    let (blocks, from_lanes) = (image.blocks[0].len() as u64, decoder.blocks_from_lanes());
    assert!((blocks..25 * blocks).contains(&from_lanes), "{from_lanes} for {blocks} blocks");
}

#[test]
fn segments_and_the_frame_come_with_their_last_bytes() {
    for process in PROCESSES {
        let mut file = usual_file(&photo(process, (40, 40), YUV420), &Style::PLAIN);
        file.parts.insert(1, Part::Segment(COM, b"first".to_vec()));
        let (jpeg, mut decoder) = (file.bytes(), Decoder::new());
        let (frame, first_scan) =
            decoder.open(&jpeg).map(|file| (*file.frame(), file.scans().next().unwrap())).unwrap();
        decoder.begin_push().unwrap();
        for (length, &byte) in (1..).zip(&jpeg) {
            decoder.push(&[byte]).unwrap();
            assert_eq!(
                decoder.pushed_segments().next().map(|segment| segment.data),
                (length >= 11).then_some(&b"first"[..])
            );
            let due = if length >= first_scan.offset { Ok(frame) } else { Err(ErrorKind::NeedInput) };
            assert_eq!(decoder.pushed().map(|file| *file.frame()).map_err(|error| error.kind()), due);
        }
    }
}

#[test]
fn frames_of_a_video_follow_each_other_whatever_lies_between() {
    property(40, |rng, (width, height)| {
        let (mut stream, mut frames) = (Vec::new(), Vec::new());
        for _ in 0..4 {
            let process = rng.pick(&PROCESSES);
            let jpeg = usual_file(&photo(process, (8 * width, 8 * height + 8), YUV420), &Style::PLAIN).bytes();
            let (kept, between): (usize, &[u8]) =
                rng.pick(&[(jpeg.len(), &b""[..]), (jpeg.len(), b"\r\n--frame\r\n"), (jpeg.len() - 2, b"")]);
            stream.extend([&jpeg[..kept], between].concat());
            frames.push(read(&mut Setup::plain().decoder(), &jpeg[..kept]));
        }
        let (mut decoder, mut sender) = (Setup::any(rng).decoder(), Sender::new(&stream, rng.pick(&[1, 50, 9000])));
        decoder.begin_push().unwrap();
        for (number, wanted) in frames.iter().enumerate() {
            if !rng.one_in(4) {
                assert_same_outcome(&sender.read(&mut decoder, rng), wanted, number);
            }
            assert_eq!(sender.until(&mut decoder, rng, |decoder, _| decoder.next_image()), Ok(number != 3));
        }
    });
}

#[test]
fn a_dnl_segment_may_change_the_height_after_rows_were_read() {
    for (process, stated) in [Process::Sequential, Process::Lossless]
        .into_iter()
        .flat_map(|process| [200, 63, 0].map(|stated| (process, stated)))
    {
        let image = photo(process, (64, 125), YUV420);
        let mut file = usual_file(&image, &Style::PLAIN);
        for part in &mut file.parts {
            if let Part::Segment(0xC0..=0xC3, fields) = part {
                fields[1..3].copy_from_slice(&be16(stated));
            }
        }
        let eoi = file.parts.iter().position(|part| *part == Part::Marker(EOI)).unwrap();
        file.parts.insert(eoi, Part::Segment(DNL, be16(125).to_vec()));
        let (jpeg, mut decoder) = (file.bytes(), ordinary_decoder());
        let wanted = read(&mut decoder, &jpeg);
        assert_eq!(wanted.as_ref().unwrap().image.height, 125);
        decoder.begin_push().unwrap();
        assert_same_outcome(&Sender::new(&jpeg, 5).read(&mut decoder, &mut Rng(1)), &wanted, (process, stated));
    }
}

#[test]
fn the_next_image_is_found_after_one_that_was_refused_once_its_bytes_were_gone() {
    let (large, small) = (large_file(Process::Sequential, &Style::PLAIN), photo(Process::Sequential, (8, 8), GRAY));
    let height_of_zero = [0xFF, DNL, 0, 4, 0, 0, 0xFF, EOI];
    let stream = [&large[..large.len() - 2], &height_of_zero, &usual_file(&small, &Style::PLAIN).bytes()].concat();
    let (mut decoder, mut sender, rng) = (ordinary_decoder(), Sender::new(&stream, 4000), &mut Rng(1));
    decoder.begin_push().unwrap();
    assert_fails(sender.read(&mut decoder, rng), ErrorKind::Corrupt, &["height"]);
    assert_eq!(sender.until(&mut decoder, rng, |decoder, _| decoder.next_image()), Ok(true));
    assert_same_image(&sender.read(&mut decoder, rng).unwrap().image, &small, "the second image");
}

#[test]
fn an_endless_input_meets_the_limit() {
    let progressive = usual_file(&photo(Process::Progressive, (16, 16), GRAY), &Style::PLAIN).bytes();
    let comment = [&[0xFF, COM, 0x04, 0x02][..], &[7; 1024]].concat();
    for (start, endless) in [(&[0xFF, 0xD8][..], &comment[..]), (&progressive[..progressive.len() - 2], &[7; 1028])] {
        let mut decoder = Decoder::new();
        decoder.options_mut().max_memory = 1 << 20;
        decoder.begin_push().unwrap();
        decoder.push(start).unwrap();
        let refusal = (0..1024).try_for_each(|_| decoder.push(endless));
        assert_eq!(assert_fails(refusal, ErrorKind::Limit, &["max_memory"]).limit(), Some(Limit::Memory));
    }
}

#[test]
fn endless_bytes_that_are_dropped_meet_the_limit_too() {
    let jpeg = large_file(Process::Sequential, &Style::PLAIN);
    let planes = Decoder::new().open(&jpeg).unwrap().frame().plane_bytes();
    let stuffing = [0xFF, 0].repeat(1 << 16);
    for (start, is_between_images) in [(&jpeg[..5000], false), (&jpeg, true)] {
        let mut decoder = Decoder::new();
        decoder.options_mut().max_memory = planes + (1 << 20);
        decoder.begin_push().unwrap();
        decoder.push(start).unwrap();
        let refusal = (0..6 * planes as usize / stuffing.len()).try_for_each(|_| {
            let waiting = if is_between_images { decoder.next_image().map(drop) } else { decoder.pushed()?.check() };
            assert_fails(waiting, ErrorKind::NeedInput, &[]);
            decoder.push(&stuffing)
        });
        assert_fails(refusal, ErrorKind::Limit, &["one image", "max_memory"]);
    }
}

/// The search for APPn and COM would meet the planted comment, if it went through the tables again.
#[test]
fn asking_for_metadata_after_each_push_does_not_search_the_tables_again() {
    let mut decoder = Decoder::new();
    decoder.begin_push().unwrap();
    decoder.push(&[0xFF, 0xD8, 0xFF, COM, 0, 3, 1]).unwrap();
    let cursor = decoder.pushed_metadata_from(0).unwrap().unwrap().end();
    decoder.push(&[0xFF, 0xDD, 0, 4, 0, 0].repeat(3)).unwrap();
    decoder.overwrite_pushed(cursor + 1, COM);
    assert_fails(decoder.pushed_metadata_from(cursor), ErrorKind::NeedInput, &[]);
    decoder.overwrite_pushed(cursor + 1, 0xDD);
    decoder.push(&[0xFF, COM, 0, 3, 2]).unwrap();
    assert_eq!(decoder.pushed_metadata_from(cursor).unwrap().unwrap().data, [2]);
}

#[test]
fn a_damaged_scan_is_not_kept_while_its_error_waits() {
    let mut jpeg = large_file(Process::Sequential, &Style::PLAIN);
    jpeg[5000..5064].copy_from_slice(&[0xFF, 0].repeat(32));
    let mut decoder = ordinary_decoder();
    let wanted = decoder.open(&jpeg).unwrap().check();
    decoder.begin_push().unwrap();
    let results = jpeg.chunks(1000).map(|piece| {
        decoder.push(piece).unwrap();
        let mut file = decoder.pushed()?;
        assert!(file.bytes().len() < 20_000);
        file.check()
    });
    assert!(wanted.is_err() && results.last() == Some(wanted));
}

#[test]
fn calls_out_of_order() {
    let mut decoder = Decoder::new();
    assert_fails(decoder.push(b"\xFF"), ErrorKind::Argument, &["begin"]);
    decoder.begin_push().unwrap();
    assert_fails(decoder.next_image(), ErrorKind::NeedInput, &[]);
    decoder.end_push().unwrap();
    assert_fails(decoder.pushed(), ErrorKind::Truncated, &["empty"]);
    assert_fails(decoder.push(b"\xFF"), ErrorKind::Argument, &["ended"]);
    assert_eq!(decoder.next_image(), Ok(false));
}
