//! Streams inside TIFF, DNG and video: tables apart from the picture, segments, and frames back to back.

use super::assert_fails;
use super::oracles::push::Sender;
use super::reference::bits::{AC, DC};
use super::reference::huffman::Lists;
use super::reference::image::{Image, PROCESSES, Process::*};
use super::reference::marker::*;
use super::reference::write::{File, Part, Style, be16};
use super::reference::{self, read::Contents};
use super::support::generate::{GRAY, Texture, YUV420, blank, paint, photo, usual_file, usual_script};
use super::support::library::{
    Setup, assert_same_image, assert_same_outcome, frame_of, lists_of, read, table_of, write,
};
use super::support::rng::Rng;
use super::support::{metadata, tables};
use crate::{Class, Color, Decoder, DepartureKind, ErrorKind, Frame, Order, Picture, Tables};

fn image() -> Image {
    photo(Sequential, (52, 36), YUV420)
}

fn contents(jpeg: &[u8]) -> Contents {
    reference::read::read(jpeg, usize::MAX).unwrap()
}

/// The tables-only stream and the abbreviated stream of a file.
fn split(file: &File) -> (Vec<u8>, Vec<u8>) {
    let (tables, rest) = file.parts.iter().cloned().partition(|part| matches!(part, Part::Segment(DQT | DHT, _)));
    let tables = [vec![Part::Marker(SOI)], tables, vec![Part::Marker(EOI)]].concat();
    (File { parts: tables }.bytes(), File { parts: rest }.bytes())
}

#[track_caller]
fn assert_reads_image(decoder: &mut Decoder, jpeg: &[u8]) {
    let outcome = read(decoder, jpeg).unwrap();
    assert_same_image(&outcome.image, &image(), "the image");
    assert_eq!(outcome.departures, []);
}

#[test]
fn loaded_tables_stay_until_cleared() {
    let (tables, abbreviated) = split(&usual_file(&image(), &Style::PLAIN));
    let mut decoder = Setup::plain().decoder();
    assert_fails(decoder.open(&tables), ErrorKind::Corrupt, &["tables"]);
    decoder.load_tables(&tables).unwrap();
    assert_reads_image(&mut decoder, &abbreviated);

    // A file's own tables win, and for that file alone.
    let mut other = image();
    other.components[0].quant = [3; 64];
    let own = usual_file(&other, &Style { table: tables::sixteen_bits, ..Style::PLAIN }).bytes();
    assert_same_image(&read(&mut decoder, &own).unwrap().image, &other, "its own tables");
    assert_reads_image(&mut decoder, &abbreviated);

    decoder.clear_tables();
    assert_fails(read(&mut decoder, &abbreviated), ErrorKind::Corrupt, &["table"]);
}

#[test]
fn a_damaged_tables_stream_changes_nothing() {
    let (tables, abbreviated) = split(&usual_file(&image(), &Style::PLAIN));
    let (other, _) = split(&usual_file(&image(), &Style::STANDARD_TABLES));
    let mut decoder = Setup::plain().decoder();
    decoder.load_tables(&tables).unwrap();
    assert_fails(decoder.load_tables(&other[..other.len() - 9]), ErrorKind::Truncated, &[]);
    assert_reads_image(&mut decoder, &abbreviated);
}

#[test]
fn no_table_leaks_from_one_file_into_the_next() {
    let mut decoder = Setup::plain().decoder();
    let file = usual_file(&image(), &Style { slots: 3, ..Style::PLAIN });
    for marker in [DHT, DQT] {
        assert_reads_image(&mut decoder, &file.bytes());
        let mut lacking = file.clone();
        lacking.remove_all(marker);
        assert_fails(read(&mut decoder, &lacking.bytes()), ErrorKind::Corrupt, &["table"]);
    }

    assert_reads_image(&mut decoder, &usual_file(&image(), &Style::restarts(2)).bytes());
    let mut motion_jpeg = usual_file(&image(), &Style::STANDARD_TABLES);
    motion_jpeg.remove_all(DHT);
    let outcome = read(&mut decoder, &motion_jpeg.bytes()).unwrap();
    assert_same_image(&outcome.image, &image(), "the standard tables, and no restarts");
    assert_eq!(outcome.departures[0].kind, DepartureKind::MissingTables);
}

#[test]
fn the_tables_of_a_file_can_be_got_preset_and_written_with() {
    let mut file = usual_file(&image(), &Style { table: tables::scrambled, ..Style::PLAIN });
    let jpeg = file.bytes();
    let mut decoder = Setup::plain().decoder();
    let open = decoder.open(&jpeg).unwrap();
    let places = [(Class::Dc, 0), (Class::Ac, 0), (Class::Dc, 1), (Class::Ac, 1)];
    let tables = places.map(|(class, slot)| open.table(class, slot).unwrap().clone());
    assert!(tables.iter().map(lists_of).eq(contents(&jpeg).tables.into_iter().map(|table| table.lists)));
    assert_eq!(open.table(Class::Ac, 2), None);

    let mut encoder = Setup::plain().encoder();
    for (c, slot) in [0, 1, 1].into_iter().enumerate() {
        encoder.set_tables(c, &tables[2 * slot], Some(&tables[2 * slot + 1])).unwrap();
    }
    let written = write(&mut encoder, &image()).unwrap();
    assert!(written.ends_with(&jpeg[file.offset(file.find(SOS))..]));
    assert_eq!(contents(&written).sof, SOF0);
    encoder.clear_tables();
    assert!(write(&mut encoder, &image()).unwrap().len() < written.len());

    file.remove_all(DHT);
    for ((class, slot), table) in places.into_iter().zip(&tables) {
        decoder.set_table(class, slot, table).unwrap();
    }
    assert_reads_image(&mut decoder, &file.bytes());
}

#[test]
fn a_table_with_an_all_ones_code_is_never_written() {
    let full = table_of(&tables::all_ones(DC, 0, &std::array::from_fn(|symbol| u64::from(symbol < 12))));
    let (sound, mut encoder) = (table_of(&Lists::standard(AC, 0)), Setup::plain().encoder());
    assert_fails(encoder.set_tables(0, &full, Some(&sound)), ErrorKind::Table, &["ones"]);
    assert_fails(encoder.set_tables(0, &sound, Some(&full)), ErrorKind::Table, &["ones"]);
}

#[test]
fn written_tables_and_abbreviated_streams_make_a_whole() {
    for choice in [Tables::Standard, Tables::Optimal] {
        let mut encoder = Setup::plain().encoder();
        (encoder.options_mut().tables, encoder.options_mut().abbreviated) = (choice, true);
        let tables = encoder.write_tables(&frame_of(&image(), Order::Zigzag)).unwrap().to_vec();
        let abbreviated = write(&mut encoder, &image()).unwrap();
        let joined = [tables.strip_suffix(&[0xFF, EOI]).unwrap(), &abbreviated[2..]].concat();
        assert_same_image(&contents(&joined).image, &image(), choice);

        let mut decoder = Setup::plain().decoder();
        decoder.load_tables(&tables).unwrap();
        assert_reads_image(&mut decoder, &abbreviated);
        let markers: Vec<u8> = decoder.open(&abbreviated).unwrap().segments().map(|segment| segment.marker).collect();
        assert_eq!((markers.contains(&DQT), markers.contains(&DHT)), (false, choice == Tables::Optimal));
    }
}

#[test]
fn segments_and_scans_are_listed_in_place() {
    let mut file = usual_file(&photo(Progressive, (52, 36), YUV420), &Style::PLAIN);
    file.parts.insert(file.all(SOS)[3], metadata::comment("between scans"));
    file.parts.insert(1, metadata::exif(true));
    let jpeg = file.bytes();
    let mut decoder = Decoder::new();
    let open = decoder.open(&jpeg).unwrap();

    let listed = open.segments().map(|segment| (segment.offset, Part::Segment(segment.marker, segment.data.to_vec())));
    let parts = file.parts.iter().enumerate().filter(|(_, part)| matches!(part, Part::Segment(..)));
    assert!(listed.eq(parts.map(|(index, part)| (file.offset(index), part.clone()))));
    assert!(open.segments().all(|segment| jpeg.as_ptr_range().contains(&segment.data.as_ptr())));
    assert_eq!(open.segments().filter(|segment| segment.is_metadata()).count(), 2);

    let spans = open.scans().map(|scan| (scan.offset, scan.offset + scan.size));
    assert!(spans.eq(file.all(SOS).into_iter().map(|sos| (file.offset(sos + 1), file.offset(sos + 2)))));
}

#[test]
fn added_segments_are_written_until_cleared() {
    let added = [(APP0 + 5, vec![0xFF; 65533]), (COM, vec![])];
    let mut encoder = Setup::plain().encoder();
    added.iter().for_each(|(marker, data)| encoder.add_segment(*marker, data).unwrap());
    assert_fails(encoder.add_segment(COM, &[0; 65534]), ErrorKind::Argument, &["65533"]);
    assert_fails(encoder.add_segment(SOS, &[]), ErrorKind::Argument, &["APP"]);
    for process in PROCESSES {
        assert!(contents(&write(&mut encoder, &photo(process, (8, 8), GRAY)).unwrap()).metadata == added);
    }
    encoder.clear_segments();
    assert_eq!(contents(&write(&mut encoder, &image()).unwrap()).metadata, []);
}

#[test]
fn each_colour_is_read_as_it_was_written() {
    for (color, count) in [(Color::Gray, 1), (Color::YCbCr, 3), (Color::Rgb, 3), (Color::Cmyk, 4), (Color::Ycck, 4)] {
        let like = frame_of(&photo(Sequential, (8, 8), &[(1, 1); 4][..count]), Order::Natural);
        let frame = Frame::new(8, 8, 8, like.process(), color, like.components()).unwrap();
        let jpeg = crate::Encoder::new().write_picture(&Picture::new(frame).unwrap()).unwrap().to_vec();
        assert_eq!(Decoder::new().open(&jpeg).unwrap().frame(), &frame);
    }
}

#[test]
fn concatenated_frames_can_be_walked() {
    let images = PROCESSES.map(|process| photo(process, (52, 36), YUV420));
    let frames = images.each_ref().map(|image| usual_file(image, &Style::restarts(3)).bytes());
    let stream = frames.concat();
    let (mut rest, mut decoder) = (&stream[..], Setup::plain().decoder());
    for (image, frame) in images.iter().zip(&frames) {
        let outcome = read(&mut decoder, rest).unwrap();
        assert_same_image(&outcome.image, &image.as_coded(&usual_script(image)), image.process);
        assert_eq!(outcome.image_size, frame.len());
        rest = &rest[outcome.image_size..];
    }
}

#[test]
fn a_container_may_know_the_size_better() {
    for process in PROCESSES {
        let file = usual_file(&photo(process, (65, 44), YUV420), &Style::PLAIN);
        let wanted = read(&mut Decoder::new(), &file.bytes());
        for (width, height) in [(65, 65000), (0, 0), (65500, 65500)] {
            let mut file = file.clone();
            for part in &mut file.parts {
                if let Part::Segment(0xC0..=0xC3, fields) = part {
                    fields[1..5].copy_from_slice(&[be16(height), be16(width)].concat());
                }
            }
            let (jpeg, mut decoder) = (file.bytes(), Decoder::new());
            assert!(read(&mut decoder, &jpeg).is_err());
            let options = decoder.options_mut();
            (options.true_width, options.true_height) = (if width == 65 { 0 } else { 65 }, 44);
            assert_same_outcome(&read(&mut decoder, &jpeg), &wanted, (process, width));
            decoder.begin_push().unwrap();
            assert_same_outcome(&Sender::new(&jpeg, 40).read(&mut decoder, &mut Rng(1)), &wanted, (process, width));
        }
    }
}

#[test]
fn an_error_names_old_dng_just_when_that_would_read_the_file() {
    let image = paint(&mut Rng(2), blank(Lossless, 16, (40, 30), GRAY), Texture::Extreme);
    let old = usual_file(&image, &Style { old_dng: true, ..Style::PLAIN }).bytes();
    let mut decoder = Decoder::new();
    let message = |decoder: &mut Decoder, jpeg: &[u8]| read(decoder, jpeg).unwrap_err().to_string();
    assert!(message(&mut decoder, &old).contains("decodes with old_dng"));
    assert!(!message(&mut decoder, &[&old[..old.len() / 8], &[0xFF, 0xD9]].concat()).contains("old_dng"));
    decoder.begin_push().unwrap();
    assert!(Sender::new(&old, 50).read(&mut decoder, &mut Rng(1)).unwrap_err().to_string().contains("old_dng"));
    decoder.options_mut().old_dng = true;
    assert_same_image(&read(&mut decoder, &old).unwrap().image, &image, "with the option");
}
