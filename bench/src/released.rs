//! Another build of jpeghuff, such as the last release, loaded as a shared library so that both run in one race.
//!
//! It reads `JPEGHUFF_CPU` as this build does, so both run at one level.

use std::ffi::c_void;
use std::path::Path;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};
use libloading::Library;

static LIBRARY: OnceLock<Library> = OnceLock::new();

// From jpeghuff.h, whose constants and structs never change.
pub const ENCODER_TABLES: u32 = 2;
pub const ENCODER_PREDICTOR: u32 = 8;

/// Room for a `jpeghuff_frame`, which only the library looks into.
type FrameRoom = [u32; 256];

/// A `jpeghuff_plane`.
#[repr(C)]
pub struct CBlockPlane {
    pub data: *mut i16,
    pub width: usize,
    pub height: usize,
    pub stride: usize,
}

/// A `jpeghuff_sample_plane`.
#[repr(C)]
pub struct CSamplePlane {
    pub data: *mut u16,
    pub width: usize,
    pub height: usize,
    pub row_stride: usize,
    pub sample_stride: usize,
}

/// The functions that take a kind of plane.
pub trait CPlane {
    const READ: &str;
    const WRITE: &str;
}

impl CPlane for CBlockPlane {
    const READ: &str = "jpeghuff_decoder_read_planes";
    const WRITE: &str = "jpeghuff_encoder_write_planes";
}

impl CPlane for CSamplePlane {
    const READ: &str = "jpeghuff_decoder_read_samples";
    const WRITE: &str = "jpeghuff_encoder_write_samples";
}

pub fn load(path: &Path) -> Result<()> {
    // SAFETY: the user says that it is a build of jpeghuff, which runs nothing harmful when it is loaded.
    let library = unsafe { Library::new(std::path::absolute(path)?) }?;
    LIBRARY.get_or_init(|| library);
    Ok(())
}

pub fn is_loaded() -> bool {
    LIBRARY.get().is_some()
}

/// # Safety
/// `F` must be the type of the function.
unsafe fn function<F: Copy>(name: &str) -> Result<F> {
    // SAFETY: the caller vouches for the type, and the library is never unloaded.
    Ok(*unsafe { LIBRARY.get().context("no other build is loaded")?.get::<F>(name.as_bytes()) }?)
}

type ContextPointer = *mut c_void;
type Status = u32;

fn succeeded(status: Status) -> Result<()> {
    ensure!(status == 0, "the other build fails with status {status}");
    Ok(())
}

/// A decoder and an encoder of the other build. Its functions are found once, as that would take a tile's time.
pub struct OtherBuild<P> {
    decoder: ContextPointer,
    encoder: ContextPointer,
    frame: FrameRoom,
    open: unsafe extern "C" fn(ContextPointer, *const u8, usize, *mut FrameRoom) -> Status,
    read: unsafe extern "C" fn(ContextPointer, *const P, usize) -> Status,
    write:
        unsafe extern "C" fn(ContextPointer, *const FrameRoom, *const P, usize, *mut *const u8, *mut usize) -> Status,
    set_encoder_option: unsafe extern "C" fn(ContextPointer, u32, u64) -> Status,
    free_decoder: unsafe extern "C" fn(ContextPointer),
    free_encoder: unsafe extern "C" fn(ContextPointer),
}

impl<P: CPlane> OtherBuild<P> {
    pub fn new() -> Result<Self> {
        // SAFETY: the types are those of jpeghuff.h.
        unsafe {
            let mut build = Self {
                decoder: null_mut(),
                encoder: null_mut(),
                frame: [0; _],
                open: function("jpeghuff_decoder_open")?,
                read: function(P::READ)?,
                write: function(P::WRITE)?,
                set_encoder_option: function("jpeghuff_encoder_set_option")?,
                free_decoder: function("jpeghuff_decoder_free")?,
                free_encoder: function("jpeghuff_encoder_free")?,
            };
            type New = unsafe extern "C" fn(*mut ContextPointer) -> Status;
            succeeded(function::<New>("jpeghuff_decoder_new")?(&mut build.decoder))?;
            succeeded(function::<New>("jpeghuff_encoder_new")?(&mut build.encoder))?;
            Ok(build)
        }
    }

    /// Its frame is the one that [`encode`](Self::encode) writes.
    pub fn open(&mut self, jpeg: &[u8]) -> Result<()> {
        // SAFETY: the frame has room, and only `decode` looks at the bytes again.
        succeeded(unsafe { (self.open)(self.decoder, jpeg.as_ptr(), jpeg.len(), &mut self.frame) })
    }

    /// # Safety
    /// The planes must be writable.
    pub unsafe fn decode(&mut self, jpeg: &[u8], planes: &[P]) -> Result<()> {
        self.open(jpeg)?;
        // SAFETY: the bytes are still there, and the caller vouches for the planes.
        succeeded(unsafe { (self.read)(self.decoder, planes.as_ptr(), planes.len()) })
    }

    pub fn set_encoder_option(&mut self, option: u32, value: u64) -> Result<()> {
        // SAFETY: the encoder is alive.
        succeeded(unsafe { (self.set_encoder_option)(self.encoder, option, value) })
    }

    /// # Safety
    /// The planes must be readable.
    pub unsafe fn encode(&mut self, planes: &[P]) -> Result<&[u8]> {
        let (mut jpeg, mut size) = (null(), 0);
        // SAFETY: the caller vouches for the planes, and the bytes stay until the encoder's next call.
        unsafe {
            succeeded((self.write)(self.encoder, &self.frame, planes.as_ptr(), planes.len(), &mut jpeg, &mut size))?;
            Ok(std::slice::from_raw_parts(jpeg, size))
        }
    }
}

impl<P> Drop for OtherBuild<P> {
    fn drop(&mut self) {
        // SAFETY: each is the library's own or null, and is not used again.
        unsafe {
            (self.free_decoder)(self.decoder);
            (self.free_encoder)(self.encoder);
        }
    }
}
