//! libjpeg-turbo 3 and mozjpeg behind one safe interface. A warning of theirs is an error here.

mod ffi;

use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use jpeghuff::Picture;

pub use ffi::{Coding, LosslessOptions, Shape, Stream, WriteOptions};

/// The path of libjpeg-turbo's `jpegtran`.
pub const JPEGTRAN: &str = env!("JPEGTRAN");

pub static TURBO: LazyLock<Libjpeg> = LazyLock::new(|| Libjpeg::load("libjpeg-turbo", env!("TURBO_OBJECT")));
#[cfg(feature = "mozjpeg")]
pub static MOZJPEG: LazyLock<Libjpeg> = LazyLock::new(|| Libjpeg::load("mozjpeg", env!("MOZJPEG_OBJECT")));

/// One of the two libraries.
pub struct Libjpeg {
    pub name: &'static str,
    read: ffi::Read,
    free: ffi::Free,
    plane: ffi::GetPlane,
    row: ffi::GetRow,
    write: ffi::Write,
    compress: Option<ffi::Compress>,
    decompress: Option<ffi::Decompress>,
    decompress_part: Option<ffi::DecompressPart>,
    _object: libloading::Library,
}

impl Libjpeg {
    fn load(name: &'static str, path: &str) -> Self {
        // SAFETY: build.rs made the object from peer.c, whose functions have these types. It lives as long as they do.
        let load = || unsafe {
            let object = libloading::Library::new(path)?;
            anyhow::Ok(Self {
                name,
                read: *object.get(b"peer_read")?,
                free: *object.get(b"peer_free")?,
                plane: *object.get(b"peer_plane")?,
                row: *object.get(b"peer_row")?,
                write: *object.get(b"peer_write")?,
                compress: object.get(b"peer_compress").ok().map(|symbol| *symbol),
                decompress: object.get(b"peer_decompress").ok().map(|symbol| *symbol),
                decompress_part: object.get(b"peer_decompress_part").ok().map(|symbol| *symbol),
                _object: object,
            })
        };
        load().unwrap_or_else(|error| panic!("cannot load {name}: {error}"))
    }

    /// Decodes a DCT file to coefficients.
    pub fn read(&self, jpeg: &[u8]) -> Result<Coefficients<'_>> {
        self.read_abbreviated(&[], jpeg)
    }

    /// The same, after a tables-only stream.
    pub fn read_abbreviated(&self, tables: &[u8], jpeg: &[u8]) -> Result<Coefficients<'_>> {
        let mut shape = Shape::default();
        // SAFETY: both slices are whole, and nothing reads them after the call.
        let file = ffi::checked(self.name, |message| unsafe {
            (self.read)(tables.as_ptr(), tables.len(), jpeg.as_ptr(), jpeg.len(), &mut shape, message)
        })?;
        Ok(Coefficients { library: self, file, shape })
    }

    /// Codes interleaved samples into `jpeg`: losslessly, or else by DCT at quality 100.
    pub fn compress(
        &self,
        shape: Shape,
        samples: &[u16],
        options: WriteOptions,
        lossless: Option<LosslessOptions>,
        jpeg: &mut Vec<u8>,
    ) -> Result<()> {
        let compress = self.compress.context("only libjpeg-turbo takes samples")?;
        ensure!(samples.len() == shape.sample_count(), "the samples do not fit {shape:?}");
        // SAFETY: the samples fit the shape.
        self.write_into(jpeg, shape, |output, message| unsafe {
            compress(&shape, samples.as_ptr(), &options, lossless.as_ref(), output, message)
        })
    }

    /// Decodes a file of the given shape to interleaved samples. Those of a subsampled component are repeated.
    pub fn decompress(&self, jpeg: &[u8], shape: Shape, samples: &mut [u16]) -> Result<()> {
        let decompress = self.decompress.context("only libjpeg-turbo gives samples")?;
        ensure!(samples.len() == shape.sample_count(), "the samples do not fit {shape:?}");
        // SAFETY: the samples fit the shape, and a file of another shape is refused.
        ffi::checked(self.name, |message| unsafe {
            decompress(jpeg.as_ptr(), jpeg.len(), &shape, samples.as_mut_ptr(), message)
        })
    }

    /// The same for a part of an 8-bit picture, whose corner lies on the grid of MCUs.
    pub fn decompress_part(&self, jpeg: &[u8], (x, y): (u32, u32), part: Shape) -> Result<Vec<u8>> {
        let decompress = self.decompress_part.context("only libjpeg-turbo gives samples")?;
        let mut samples = vec![0; part.sample_count()];
        // SAFETY: the samples fit the part, and rows of another length are refused.
        ffi::checked(self.name, |message| unsafe {
            decompress(jpeg.as_ptr(), jpeg.len(), x, y, &part, samples.as_mut_ptr(), message)
        })?;
        Ok(samples)
    }

    /// The buffer never grows during the call, so that the library's time holds no copying.
    fn write_into(
        &self,
        jpeg: &mut Vec<u8>,
        shape: Shape,
        call: impl FnOnce(&mut ffi::PeerOutput, &mut ffi::Message),
    ) -> Result<()> {
        jpeg.clear();
        jpeg.reserve(4 * shape.sample_count() + (1 << 16));
        let mut output = ffi::PeerOutput { data: jpeg.as_mut_ptr(), capacity: jpeg.capacity(), size: 0 };
        ffi::checked(self.name, |message| call(&mut output, message))?;
        // SAFETY: peer.c wrote `size` bytes, within the capacity.
        unsafe { jpeg.set_len(output.size) };
        Ok(())
    }
}

/// A decoded file, in the library's own memory.
pub struct Coefficients<'a> {
    library: &'a Libjpeg,
    file: ffi::PeerFile,
    shape: Shape,
}

impl Coefficients<'_> {
    /// Encodes the coefficients into `jpeg`.
    pub fn write(&self, options: WriteOptions, jpeg: &mut Vec<u8>) -> Result<()> {
        // SAFETY: the file is this library's, and alive.
        self.library.write_into(jpeg, self.shape, |output, message| unsafe {
            (self.library.write)(self.file, &options, output, message)
        })
    }

    /// Fails unless the frame's size, the quantisation tables and every visible block are the picture's.
    pub fn check(&self, picture: &Picture) -> Result<()> {
        let (name, frame) = (self.library.name, picture.frame());
        ensure!(self.shape == Shape::of(frame), "{name} reads {:?}, not {:?}", self.shape, Shape::of(frame));
        for (c, component) in frame.components().iter().enumerate() {
            let mut plane = ffi::PeerPlane { width: 0, height: 0, quant: [0; 64] };
            // SAFETY: the shapes are equal, so the file has this component.
            unsafe { (self.library.plane)(self.file, c, &mut plane) };
            let (width, height) = frame.visible_size(c)?;
            ensure!((plane.width as usize, plane.height as usize) == (width, height), "{name}: size of component {c}");
            ensure!(plane.quant == component.quant, "{name} reads other quantisers in component {c}");
            for (y, expected) in (0..plane.height).zip(picture.blocks(c).chunks(frame.plane_size(c)?.0)) {
                // SAFETY: the row exists, and has `width` blocks.
                let row = unsafe { std::slice::from_raw_parts((self.library.row)(self.file, c, y), width) };
                ensure!(row == &expected[..width], "{name} reads other blocks in row {y} of component {c}");
            }
        }
        Ok(())
    }
}

impl Drop for Coefficients<'_> {
    fn drop(&mut self) {
        // SAFETY: the file is this library's, and is not used again.
        unsafe { (self.library.free)(self.file) }
    }
}
