//! The frame as C sees it, and its geometry.

use super::call_error::{CallError, CallResult, in_use, narrow, require_unused};
use super::guard::guard;
use super::pointers::{OutPointer, input};
use super::status::jpeghuff_status;
use crate::{Color, Component, Frame, Process};

/// Process: sequential DCT, baseline (SOF0) or extended (SOF1).
pub const JPEGHUFF_PROCESS_SEQUENTIAL: u32 = 0;
/// Process: progressive DCT (SOF2).
pub const JPEGHUFF_PROCESS_PROGRESSIVE: u32 = 1;
/// Process: lossless (SOF3), which has samples and no blocks.
pub const JPEGHUFF_PROCESS_LOSSLESS: u32 = 2;

/// Colour: not known. The encoder writes no segment for it.
pub const JPEGHUFF_COLOR_UNKNOWN: u32 = 0;
/// Colour: grey, in one component.
pub const JPEGHUFF_COLOR_GRAY: u32 = 1;
/// Colour: Y, Cb and Cr.
pub const JPEGHUFF_COLOR_YCBCR: u32 = 2;
/// Colour: red, green and blue.
pub const JPEGHUFF_COLOR_RGB: u32 = 3;
/// Colour: cyan, magenta, yellow and black.
pub const JPEGHUFF_COLOR_CMYK: u32 = 4;
/// Colour: Y, Cb, Cr and black.
pub const JPEGHUFF_COLOR_YCCK: u32 = 5;

/// One component of a frame.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct jpeghuff_component {
    /// The identifier in the frame header.
    pub id: u8,
    /// Horizontal sampling factor, 1 to 4.
    pub h_sampling: u8,
    /// Vertical sampling factor, 1 to 4.
    pub v_sampling: u8,
    pub reserved: u8,
    /// The quantisation table, in the order that the context's ORDER option sets. A decoder gives the one that applied
    /// when the component's first scan began. A lossless frame has no use for it.
    pub quant: [u16; 64],
}

/// A picture's size, process, colour and components: all but its coefficients or samples.
#[repr(C)]
pub struct jpeghuff_frame {
    /// In pixels, 1 to 65535.
    pub width: u32,
    /// In pixels, 1 to 65535. If the file leaves it to a DNL segment, the decoder has looked it up there.
    pub height: u32,
    /// Bits a sample: 8 or 12, or 2 to 16 if lossless.
    pub precision: u32,
    /// A JPEGHUFF_PROCESS_ constant.
    pub process: u32,
    /// A JPEGHUFF_COLOR_ constant. A file carries it in a JFIF or an Adobe segment, which the decoder reads and the
    /// encoder writes. For a DCT file with neither, the decoder assumes what viewers do. No colours are converted.
    pub color: u32,
    /// 1 to 4.
    pub component_count: u32,
    pub components: [jpeghuff_component; 4],
    pub reserved: [u32; 8],
}

impl From<&Frame> for jpeghuff_frame {
    #[inline(never)]
    fn from(frame: &Frame) -> Self {
        let unused = jpeghuff_component { id: 0, h_sampling: 0, v_sampling: 0, reserved: 0, quant: [0; 64] };
        let mut components = [unused; 4];
        for (slot, &Component { id, h_sampling, v_sampling, quant }) in components.iter_mut().zip(frame.components()) {
            *slot = jpeghuff_component { id, h_sampling, v_sampling, reserved: 0, quant };
        }
        Self {
            width: frame.width(),
            height: frame.height(),
            precision: frame.precision().into(),
            process: match frame.process() {
                Process::Sequential => JPEGHUFF_PROCESS_SEQUENTIAL,
                Process::Progressive => JPEGHUFF_PROCESS_PROGRESSIVE,
                Process::Lossless => JPEGHUFF_PROCESS_LOSSLESS,
            },
            color: match frame.color() {
                Color::Unknown => JPEGHUFF_COLOR_UNKNOWN,
                Color::Gray => JPEGHUFF_COLOR_GRAY,
                Color::YCbCr => JPEGHUFF_COLOR_YCBCR,
                Color::Rgb => JPEGHUFF_COLOR_RGB,
                Color::Cmyk => JPEGHUFF_COLOR_CMYK,
                Color::Ycck => JPEGHUFF_COLOR_YCCK,
            },
            component_count: frame.components().len() as u32,
            components,
            reserved: [0; 8],
        }
    }
}

pub(super) unsafe fn input_frame(frame: *const jpeghuff_frame) -> CallResult<Frame> {
    let frame = input("frame", frame)?;
    require_unused("frame->reserved", &frame.reserved)?;
    let process = match frame.process {
        JPEGHUFF_PROCESS_SEQUENTIAL => Process::Sequential,
        JPEGHUFF_PROCESS_PROGRESSIVE => Process::Progressive,
        JPEGHUFF_PROCESS_LOSSLESS => Process::Lossless,
        unknown => return Err(CallError::value("frame->process", unknown)),
    };
    let color = match frame.color {
        JPEGHUFF_COLOR_UNKNOWN => Color::Unknown,
        JPEGHUFF_COLOR_GRAY => Color::Gray,
        JPEGHUFF_COLOR_YCBCR => Color::YCbCr,
        JPEGHUFF_COLOR_RGB => Color::Rgb,
        JPEGHUFF_COLOR_CMYK => Color::Cmyk,
        JPEGHUFF_COLOR_YCCK => Color::Ycck,
        unknown => return Err(CallError::value("frame->color", unknown)),
    };
    let given = in_use("frame->component_count", &frame.components, frame.component_count)?;
    let mut components = [Component::new(0, 1, 1, [0; 64]); 4];
    for (slot, component) in components.iter_mut().zip(given) {
        require_unused("the reserved field of a frame's component", &[component.reserved.into()])?;
        *slot = Component::new(component.id, component.h_sampling, component.v_sampling, component.quant);
    }
    let precision = narrow("frame->precision", frame.precision)?;
    Ok(Frame::new(frame.width, frame.height, precision, process, color, &components[..given.len()])?)
}

/// Gives the size of the plane for `frame->components[component]`. For a DCT frame it is in blocks, and includes those
/// that pad the picture to whole MCUs; in a frame of one component the MCU is a single block, whatever the sampling
/// factors say. For a lossless frame it is in samples, with no padding.
///
/// Fails with ARGUMENT if the frame is not one that JPEG allows, or lacks the component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_frame_plane_size(
    frame: *const jpeghuff_frame,
    component: u32,
    width: *mut usize,
    height: *mut usize,
) -> jpeghuff_status {
    guard(|| {
        let (width, height) = (OutPointer::new("width", width)?, OutPointer::new("height", height)?);
        let size = input_frame(frame)?.plane_size(component as usize)?;
        width.set(size.0)?;
        height.set(size.1)
    })
}

/// Gives the height of the picture in rows of MCUs, the unit of jpeghuff_decoder_read_rows and
/// jpeghuff_encoder_write_rows. Divide the height of a DCT plane by it for that plane's rows of blocks in each.
///
/// Fails with ARGUMENT if the frame is not one that JPEG allows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn jpeghuff_frame_mcu_rows(
    frame: *const jpeghuff_frame,
    mcu_rows: *mut usize,
) -> jpeghuff_status {
    guard(|| OutPointer::new("mcu_rows", mcu_rows)?.set(input_frame(frame)?.mcu_rows()))
}
