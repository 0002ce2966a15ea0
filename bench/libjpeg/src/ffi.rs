//! The types and functions of `peer.c`.

use std::ffi::{CStr, c_void};

use anyhow::{Context, Result, ensure};
use jpeghuff::{Block, Frame};

/// Which tables and scans libjpeg writes.
#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coding {
    /// Sequential, with the tables of Annex K.
    #[default]
    Standard,
    /// The same with the luminance and chrominance tables exchanged, which no decoder can guess.
    Swapped,
    /// Sequential, as `jpegtran -optimize`.
    Optimal,
    /// The ten scans of `jpegtran -progressive`.
    Progressive,
    /// mozjpeg's search for the smallest scans. To libjpeg-turbo it is `Progressive`.
    Smallest,
}

/// The three formats of T.81 Annex B.
#[repr(u32)]
#[derive(Clone, Copy, Debug, Default)]
pub enum Stream {
    #[default]
    Whole,
    TablesOnly,
    Abbreviated,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions {
    pub coding: Coding,
    pub stream: Stream,
    /// MCU rows between restart markers; 0 for none.
    pub restart_rows: u32,
}

impl From<Coding> for WriteOptions {
    fn from(coding: Coding) -> Self {
        Self { coding, ..Self::default() }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct LosslessOptions {
    pub predictor: u32,
    pub point_transform: u32,
    /// A scan for each component, in place of one for all.
    pub separate_scans: bool,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub precision: u32,
    pub components: u32,
}

impl Shape {
    pub fn of(frame: &Frame) -> Self {
        let components = frame.components().len() as u32;
        Self { width: frame.width(), height: frame.height(), precision: frame.precision().into(), components }
    }

    pub fn sample_count(&self) -> usize {
        self.width as usize * self.height as usize * self.components as usize
    }
}

#[repr(C)]
pub struct PeerPlane {
    pub width: u32,
    pub height: u32,
    pub quant: [u16; 64],
}

#[repr(C)]
pub struct PeerOutput {
    pub data: *mut u8,
    pub capacity: usize,
    pub size: usize,
}

pub type PeerFile = *mut c_void;
pub type Read = unsafe extern "C" fn(*const u8, usize, *const u8, usize, &mut Shape, &mut Message) -> PeerFile;
pub type Free = unsafe extern "C" fn(PeerFile);
pub type GetPlane = unsafe extern "C" fn(PeerFile, usize, &mut PeerPlane);
pub type GetRow = unsafe extern "C" fn(PeerFile, usize, u32) -> *const Block;
pub type Write = unsafe extern "C" fn(PeerFile, &WriteOptions, &mut PeerOutput, &mut Message);
pub type Compress =
    unsafe extern "C" fn(&Shape, *const u16, &WriteOptions, Option<&LosslessOptions>, &mut PeerOutput, &mut Message);
pub type Decompress = unsafe extern "C" fn(*const u8, usize, &Shape, *mut u16, &mut Message);
pub type DecompressPart = unsafe extern "C" fn(*const u8, usize, u32, u32, &Shape, *mut u8, &mut Message);

/// `JMSG_LENGTH_MAX` bytes.
pub type Message = [u8; 200];

/// Makes a call, and turns the message that it leaves into an error.
pub fn checked<T>(library: &str, call: impl FnOnce(&mut Message) -> T) -> Result<T> {
    let mut message: Message = [0; _];
    let value = call(&mut message);
    let text = CStr::from_bytes_until_nul(&message).context("a message without an end")?;
    ensure!(text.is_empty(), "{library}: {}", text.to_string_lossy());
    Ok(value)
}
