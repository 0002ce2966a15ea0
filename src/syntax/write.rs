//! Writing markers and segments (T.81 B.2).

use super::frame::{Frame, MAX_COMPONENTS, Process};
use super::marker::{DHT, DQT, DRI, SOF0, SOF1, SOF2, SOF3, SOS};
use super::scan::ScanHeader;
use crate::base::error::Result;
use crate::base::memory::append;
use crate::table::{Class, Table};

pub(crate) fn marker(out: &mut Vec<u8>, code: u8) -> Result<()> {
    append(out, &[0xFF, code])
}

fn segment_from(out: &mut Vec<u8>, code: u8, write_data: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    append(out, &[0xFF, code, 0, 0])?;
    let length_at = out.len() - 2;
    write_data(out)?;
    let length = (out.len() - length_at) as u16;
    out[length_at..][..2].copy_from_slice(&length.to_be_bytes());
    Ok(())
}

pub(crate) fn segment(out: &mut Vec<u8>, code: u8, data: &[u8]) -> Result<()> {
    segment_from(out, code, |out| append(out, data))
}

/// The quantisation slot of each component. Equal tables share one.
pub(crate) fn quant_slots(frame: &Frame) -> [u8; MAX_COMPONENTS] {
    let (components, mut slots, mut used) = (frame.components(), [0; MAX_COMPONENTS], 0);
    for (index, component) in components.iter().enumerate().filter(|_| !frame.is_lossless()) {
        let earlier = components[..index].iter().position(|earlier| earlier.quant == component.quant);
        slots[index] = earlier.map_or(used, |earlier| slots[earlier]);
        used += u8::from(earlier.is_none());
    }
    slots
}

fn is_wide(quant: &[u16; 64]) -> bool {
    quant.iter().any(|&value| value > 255)
}

/// Whether the frame is baseline, if its Huffman tables are few enough.
pub(crate) fn may_be_baseline(frame: &Frame) -> bool {
    let narrow = frame.components().iter().all(|component| !is_wide(&component.quant));
    frame.process() == Process::Sequential && frame.precision() == 8 && narrow
}

/// All quantisation tables of a frame, which has them in zigzag order.
pub(crate) fn dqt(out: &mut Vec<u8>, frame: &Frame) -> Result<()> {
    if frame.is_lossless() {
        return Ok(());
    }
    let slots = quant_slots(frame);
    let firsts = frame.component_indices().filter(|&index| !slots[..index].contains(&slots[index]));
    dqt_of(out, firsts.map(|index| (slots[index], &frame.components()[index].quant)))
}

/// One segment for all the tables, each with its slot.
pub(crate) fn dqt_of<'a>(out: &mut Vec<u8>, tables: impl Iterator<Item = (u8, &'a [u16; 64])>) -> Result<()> {
    segment_from(out, DQT, |out| {
        for (slot, quant) in tables {
            let wide = is_wide(quant);
            append(out, &[u8::from(wide) << 4 | slot])?;
            match wide {
                true => append(out, quant.map(u16::to_be_bytes).as_flattened())?,
                false => append(out, &quant.map(|value| value as u8))?,
            }
        }
        Ok(())
    })
}

pub(crate) fn sof(out: &mut Vec<u8>, frame: &Frame, baseline: bool, quant_slots: [u8; MAX_COMPONENTS]) -> Result<()> {
    let code = match frame.process() {
        Process::Sequential if baseline => SOF0,
        Process::Sequential => SOF1,
        Process::Progressive => SOF2,
        Process::Lossless => SOF3,
    };
    segment_from(out, code, |out| {
        let ([y1, y0], [x1, x0]) = ((frame.height() as u16).to_be_bytes(), (frame.width() as u16).to_be_bytes());
        append(out, &[frame.precision(), y1, y0, x1, x0, frame.components().len() as u8])?;
        frame.components().iter().zip(quant_slots).try_for_each(|(component, slot)| {
            append(out, &[component.id, component.h_sampling << 4 | component.v_sampling, slot])
        })
    })
}

/// One segment for all the tables, each with its class and slot; nothing if there is none.
pub(crate) fn dht<'a>(out: &mut Vec<u8>, tables: impl Iterator<Item = (Class, u8, &'a Table)>) -> Result<()> {
    let mut tables = tables.peekable();
    if tables.peek().is_none() {
        return Ok(());
    }
    segment_from(out, DHT, |out| {
        tables.try_for_each(|(class, slot, table)| {
            [&[(class as u8) << 4 | slot], &table.bits()[..], table.huffval()]
                .iter()
                .try_for_each(|part| append(out, part))
        })
    })
}

pub(crate) fn dri(out: &mut Vec<u8>, restart_interval: u16) -> Result<()> {
    segment(out, DRI, &restart_interval.to_be_bytes())
}

/// The bytes of an SOS segment for one component, and of the DHT marker and length before it.
pub(crate) const SCAN_HEADER_BYTES: u64 = 10 + 4;

/// `slots` has the DC and AC slot of each component of the scan.
pub(crate) fn sos(out: &mut Vec<u8>, frame: &Frame, header: &ScanHeader, slots: &[[u8; 2]]) -> Result<()> {
    segment_from(out, SOS, |out| {
        append(out, &[header.components().len() as u8])?;
        for (index, [dc, ac]) in header.indices().zip(slots) {
            append(out, &[frame.components()[index].id, dc << 4 | ac])?;
        }
        append(out, &[header.ss(), header.se(), header.ah() << 4 | header.al()])
    })
}
