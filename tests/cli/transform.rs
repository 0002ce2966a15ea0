//! `transform` and `--strip location`, also beside jpegtran and exiftool.

use jpeghuff::{Color, Component, Frame, Picture, Process};
use serde_json::json;

use crate::fixtures::*;
use crate::sandbox::Sandbox;

/// Exif with just an orientation.
fn oriented(jpeg: &[u8], orientation: u8) -> Vec<u8> {
    let exif = [&b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[orientation], &[0; 6]].concat();
    with_segment(jpeg, 0xE1, &exif)
}

/// Every coefficient and quantiser differs from its neighbours.
fn sampled((width, height): (u32, u32), sampling: &[(u8, u8)], process: Process) -> Vec<u8> {
    let quant = std::array::from_fn(|index| index as u16 + 1);
    let components: Vec<Component> = (1..).zip(sampling).map(|(id, &(h, v))| Component::new(id, h, v, quant)).collect();
    let color = [Color::Gray, Color::Unknown, Color::YCbCr, Color::Cmyk][sampling.len() - 1];
    let mut picture = Picture::new(Frame::new(width, height, 8, process, color, &components).unwrap()).unwrap();
    for component in 0..sampling.len() {
        let values = picture.blocks_mut(component).as_flattened_mut().iter_mut();
        values.zip(7 * component..).for_each(|(value, index)| *value = (index * 37 % 401) as i16 - 200);
    }
    encode(&picture, |_| {})
}

#[test]
fn a_folder_is_turned_upright_once() {
    let (sideways, upright) = (oriented(&with_second_image(&photo(1), &photo(2)), 6), oriented(&photo(3), 1));
    let sandbox = Sandbox::with(&[("in/a.jpg", &sideways), ("in/b.jpg", &upright)]);
    sandbox
        .run("transform --auto-orient -r in")
        .exits(0)
        .prints("turned by 90 degrees, now 96x160")
        .prints("Nothing was written");
    assert!(sandbox.read("in/a.jpg") == sideways);

    let run = || sandbox.run("transform --auto-orient -r in --in-place --json").exits(0);
    assert_eq!(run().each("status"), ["transformed", "optimized"]);
    let once = sandbox.read("in/a.jpg");
    assert_eq!(decode(&once).frame().width(), HEIGHT);
    assert_shrunk(&upright, &sandbox.read("in/b.jpg"));
    assert_eq!(run().each("reason"), ["not-smaller"; 2]);
    assert!(sandbox.read("in/a.jpg") == once);
    sandbox.run("check --strict -r in").exits(0);
}

#[test]
fn the_report_has_the_real_rectangle_and_each_loss() {
    let jpeg = [&sampled((75, 50), &[(2, 2), (1, 1), (1, 1)], Process::Sequential)[..], b"unknown"].concat();
    let sandbox = Sandbox::with(&[("a.jpg", &jpeg)]);
    let run = |flags: &str| sandbox.run(&format!("transform a.jpg --rotate 90 --min-saving 99% {flags}"));
    run("--in-place").exits(1).complains("--trim drops those 2 pixel columns");
    run("--in-place --trim --crop 49x1+0+0").exits(1).complains("outside the picture, which is then 48 by 75");
    run("--in-place --trim --crop 20x9+17+33").exits(1).complains("--force drops it");
    assert!(sandbox.read("a.jpg") == jpeg);

    run("--trim --crop 20x9+17+33 --force").exits(0).prints("2 pixel columns trimmed, cropped to 21x10+16+32");
    run("--trim --crop 20x9+17+33 --force -q").exits(0).complains("Unknown data after the image cannot follow");
    let line = &run("--trim --crop 20x9+17+33 --force --json --in-place").exits(0).json()[0];
    let wanted = json!({"turn": "rotate-90", "trimmed_columns": 2, "trimmed_rows": 0,
        "x": 16, "y": 32, "width": 21, "height": 10, "dropped": ["unknown-data"]});
    assert_eq!((&line["transform"], decode(&sandbox.read("a.jpg")).frame().width()), (&wanted, 21));
}

#[test]
fn wrong_flags_touch_no_file() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo(1))]);
    for flags in ["--rotate 45", "--rotate 90 --flip vertical", "--transpose --transverse", "--crop 9x9", "--salvage"] {
        sandbox.run(&format!("transform a.jpg --in-place {flags}")).exits(2);
    }
    assert!(sandbox.read("a.jpg") == photo(1));
}

#[cfg(unix)]
#[test]
fn the_picture_equals_jpegtrans() {
    let samplings: [&[(u8, u8)]; 8] = [
        &[(2, 2)],
        &[(1, 1); 3],
        &[(2, 1), (1, 1), (1, 1)],
        &[(2, 2), (1, 1), (1, 1)],
        &[(4, 1), (1, 1), (1, 1)],
        &[(3, 2), (2, 1), (1, 2)],
        &[(1, 2), (2, 1)],
        &[(2, 2), (1, 1), (1, 1), (2, 2)],
    ];
    let turns =
        ["rotate 90", "rotate 180", "rotate 270", "flip horizontal", "flip vertical", "transpose", "transverse"];
    for (sampling, process) in samplings.into_iter().zip([Process::Sequential, Process::Progressive].iter().cycle()) {
        let sandbox = Sandbox::with(&[("a.jpg", &sampled((107, 85), sampling, *process))]);
        let gray = if sampling.len() == 3 { "-grayscale" } else { "" };
        let others = ["", "-crop 30x21+35+19", &format!("{gray} -crop 55x50+9+9")];
        for flags in turns.iter().flat_map(|turn| others.map(|other| format!("-trim -{turn} {other}"))) {
            let ours = flags.replace('-', "--");
            sandbox
                .shell(&format!(
                    "cp a.jpg b.jpg && jpeghuff transform {ours} b.jpg --in-place && jpegtran {flags} a.jpg >c.jpg"
                ))
                .exits(0);
            assert!(decode(&sandbox.read("b.jpg")) == decode(&sandbox.read("c.jpg")), "{sampling:?} {flags}");
        }
    }
}

#[cfg(unix)]
#[test]
fn exiftool_finds_the_photo_upright_and_without_its_location() {
    let sandbox =
        Sandbox::with(&[("a.jpg", &photo(1)), ("small.jpg", &sampled((80, 48), &[(1, 1); 3], Process::Sequential))]);
    let places = "-GPSLatitude=12.5 -GPSAreaInformation=Atlantis -XMP:GPSLongitude=3 -XMP:City=Atlantis -IPTC:City=Atlantis \
        -IPTC:Sub-location=Atlantis -XMP:LocationShownCity=Atlantis -XMP:Location=Atlantis";
    let others = "-Orientation#=8 -XMP:Orientation#=8 -ExifImageWidth=160 -XMP:ExifImageHeight=96 -XResolution=300 \
        -YResolution=200 -Copyright=me -IPTC:Keywords=sea -XMP:CreatorCity=Home -IPTCDigest=new '-ThumbnailImage<=small.jpg'";
    sandbox.shell(&format!("exiftool -q {places} {others} a.jpg")).exits(0);
    assert!(contains(&sandbox.read("a.jpg"), b"Atlantis"));
    assert_eq!(sandbox.run("transform --auto-orient --strip location a.jpg --in-place -q").exits(0).stderr(), "");
    assert!(!contains(&sandbox.read("a.jpg"), b"Atlantis"));

    let tags = "-Warning -GPS* -IFD0:Orientation -XMP:Orientation -EXIF:ExifImageWidth -XMP:ExifImageHeight -IFD0:XResolution \
        -Copyright -Keywords -CreatorCity";
    assert_eq!(
        sandbox.shell(&format!("exiftool -a -n -s3 {tags} a.jpg")).exits(0).stdout(),
        "1\n1\n96\n160\n200\nme\nsea\nHome\n"
    );
    sandbox.shell("exiftool -b -ThumbnailImage a.jpg >ours.jpg && jpegtran -rotate 270 small.jpg >theirs.jpg").exits(0);
    assert!(decode(&sandbox.read("ours.jpg")) == decode(&sandbox.read("theirs.jpg")));
}

#[test]
fn stripping_the_location_warns_of_what_is_kept_unread() {
    let located = with_segment(&photo(2), 0xE1, b"http://ns.adobe.com/xap/1.0/\0<RDF City='Atlantis'/>");
    let jpeg = [&with_segment(&with_second_image(&photo(1), &located), 0xE6, b"GoPro")[..], b"a clip"].concat();
    let sandbox = Sandbox::with(&[("a.jpg", &jpeg)]);
    let run = sandbox.run("optimize --strip location a.jpg --in-place -q").exits(0);
    run.complains("6 bytes after the image").complains("5 bytes of maker notes and unknown metadata");
    assert!(!contains(&sandbox.read("a.jpg"), b"Atlantis"));
    assert_shrunk(&jpeg, &sandbox.read("a.jpg"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_shows_the_progress_within_one_large_file() {
    let sandbox = Sandbox::with(&[("a.jpg", &sampled((1024, 1024), &[(1, 1)], Process::Sequential))]);
    for command in ["optimize", "transform --transpose", "check"] {
        let line = format!("{} '{}' {command} a.jpg", crate::runner::prefix(), crate::sandbox::PROGRAM);
        let run = sandbox.shell(&format!(r#"script -qec "{line}" /dev/null"#)).exits(0);
        let shares =
            run.stdout().split('\r').filter(|line| line.contains('█') && line.contains('░') && line.contains('%'));
        assert!(shares.count() > 0, "{command}: {}", run.stdout());
        assert_eq!(sandbox.run(&format!("{command} a.jpg")).exits(0).stderr(), "");
    }
}
