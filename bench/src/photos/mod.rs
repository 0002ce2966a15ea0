//! The photos, in the forms that the rows need.

mod debian;

use std::ffi::OsString;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use jpeghuff::{Color, Decoder, Frame, Picture};
use walkdir::WalkDir;

use crate::command::output_of;
use crate::table::megabytes;

const CACHE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/photos");

const TILE: &str = "256x256+256+128";
const SMALL: (u32, u32) = (500, 375);
const MIN_SIZE: (u32, u32) = (512, 384);

/// What `jpegtran` makes of a photo. No form has metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Sequential,
    Restart,
    Progressive,
    Tile,
    /// Scaled down and cropped to the size of a training set's pictures, and coded anew.
    Small,
}

impl Form {
    fn flags(self) -> &'static [&'static str] {
        match self {
            Form::Sequential | Form::Small => &[],
            Form::Restart => &["-restart", "1"],
            Form::Progressive => &["-progressive"],
            Form::Tile => &["-crop", TILE],
        }
    }
}

/// A file and what it decodes to, by both libjpeg-turbo and jpeghuff.
pub struct Photo {
    pub jpeg: Vec<u8>,
    pub picture: Picture,
}

impl Photo {
    pub fn new(jpeg: Vec<u8>) -> Result<Self> {
        let picture = Decoder::new().open(&jpeg)?.read_picture()?;
        let photo = Self { jpeg, picture };
        photo.check_file(&photo.jpeg)?;
        Ok(photo)
    }

    /// Fails unless libjpeg-turbo reads this photo's coefficients from `jpeg`.
    pub fn check_file(&self, jpeg: &[u8]) -> Result<()> {
        libjpeg::TURBO.read(jpeg)?.check(&self.picture)
    }
}

struct Original {
    path: PathBuf,
    frame: Frame,
    hash: u64,
    sequential_size: usize,
}

impl Original {
    fn open(path: &Path) -> Result<Self> {
        let jpeg = fs::read(path)?;
        let frame = *Decoder::new().open(&jpeg)?.frame();
        let is_common = frame.precision() == 8 && matches!(frame.color(), Color::Gray | Color::YCbCr);
        ensure!(is_common, "not every peer takes it, as it is not 8-bit grey or YCbCr");
        let (width, height) = MIN_SIZE;
        ensure!(frame.width() >= width && frame.height() >= height, "it is smaller than {width}x{height}");

        let mut hasher = DefaultHasher::new();
        jpeg.hash(&mut hasher);
        let mut original = Self { path: std::path::absolute(path)?, frame, hash: hasher.finish(), sequential_size: 0 };
        original.sequential_size = original.convert(Form::Sequential)?.len();
        Ok(original)
    }

    fn convert(&self, form: Form) -> Result<Vec<u8>> {
        let cached = Path::new(CACHE).join(format!("{:016x}-{form:?}.jpg", self.hash));
        if !cached.exists() {
            let mut jpegtran = Command::new(libjpeg::JPEGTRAN);
            let jpeg = match form {
                Form::Small => self.scaled_down()?,
                _ => output_of(jpegtran.args(["-copy", "none"]).args(form.flags()).arg(&self.path))?,
            };
            let partial = tempfile::NamedTempFile::new_in(CACHE)?;
            fs::write(&partial, jpeg)?;
            partial.persist(&cached)?;
        }
        Ok(fs::read(cached)?)
    }

    fn scaled_down(&self) -> Result<Vec<u8>> {
        let tool = |name: &str| Command::new(Path::new(libjpeg::JPEGTRAN).with_file_name(name));
        let ((width, height), pixels) = (SMALL, tempfile::NamedTempFile::new_in(CACHE)?);
        let eighths = (8 * width).div_ceil(self.frame.width()).max((8 * height).div_ceil(self.frame.height()));
        let flags = ["-scale".to_owned(), format!("{eighths}/8"), "-crop".to_owned(), format!("{width}x{height}+0+0")];
        fs::write(&pixels, output_of(tool("djpeg").args(flags).arg(&self.path))?)?;
        output_of(tool("cjpeg").args(["-quality", "90"]).arg(pixels.path()))
    }
}

/// Which photos to use.
#[derive(clap::Args)]
pub struct PhotoChoice {
    /// A folder of JPEG photos [default: Debian's wallpapers, fetched once]
    folder: Option<PathBuf>,

    /// Takes only every Nth photo, for a shorter run
    #[arg(long, value_name = "N", default_value = "1")]
    every: NonZeroUsize,
}

pub struct Photos {
    choice: PhotoChoice,
    originals: Vec<Original>,
}

impl Photos {
    /// `left_out` hears of each file that cannot be used.
    pub fn load(choice: PhotoChoice, left_out: fn(&Path, anyhow::Error)) -> Result<Self> {
        fs::create_dir_all(CACHE).context(CACHE)?;
        let paths = match &choice.folder {
            Some(folder) => jpegs_in(folder)?,
            None => debian::photos(Path::new(CACHE)).context("cannot fetch Debian's photos; name a folder of yours")?,
        };
        let open = |path: &PathBuf| Original::open(path).map_err(|why| left_out(path, why)).ok();
        let originals: Vec<Original> = paths.iter().step_by(choice.every.get()).filter_map(open).collect();
        ensure!(!originals.is_empty(), "the folder holds no JPEG photo that the benchmark can use");
        Ok(Self { choice, originals })
    }

    /// The last arguments for another process of the benchmark, which make it take the same photos.
    pub fn arguments(&self) -> impl Iterator<Item = OsString> {
        let flags = [format!("--every={}", self.choice.every), "--".to_owned()].map(OsString::from);
        flags.into_iter().chain(self.choice.folder.clone().map(OsString::from))
    }

    /// One photo is in memory at a time.
    pub fn for_each(&self, form: Form, mut work: impl FnMut(&Photo) -> Result<()>) -> Result<()> {
        self.originals.iter().try_for_each(|original| {
            let result = original.convert(form).and_then(Photo::new).and_then(|photo| work(&photo));
            result.with_context(|| format!("{:?}", original.path))
        })
    }

    /// The photo of the most bytes.
    pub fn largest(&self) -> Result<Photo> {
        let largest = self.originals.iter().max_by_key(|original| original.sequential_size).context("no photos")?;
        Photo::new(largest.convert(Form::Sequential)?)
    }

    pub fn describe(&self) -> String {
        let source = if self.choice.folder.is_some() { "a folder" } else { "Debian's wallpaper packages" };
        let pixels = |original: &Original| f64::from(original.frame.width()) * f64::from(original.frame.height());
        let megapixels = self.originals.iter().map(pixels).sum::<f64>() / 1e6;
        let size = megabytes(self.originals.iter().map(|original| original.sequential_size).sum());
        let every =
            if self.choice.every.get() == 1 { String::new() } else { format!(" (`--every {}`)", self.choice.every) };
        format!("Photos: {} from {source}{every}, {megapixels:.0} megapixels in {size:.1} MB.", self.originals.len())
    }
}

fn jpegs_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let path = entry.with_context(|| format!("cannot read {folder:?}"))?.into_path();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if path.is_file() && (extension == "jpg" || extension == "jpeg") {
            paths.push(path);
        }
    }
    Ok(paths)
}
