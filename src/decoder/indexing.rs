//! Finding a file's entry points, and telling the file from others.

use super::index::{FileIdentity, Index, ScanEntries};
use super::scans::ScanDecoders;
use super::structure::{ScanEntry, Source};
use crate::base::bit_fields::bits_for;
use crate::base::block::Order;
use crate::base::crc::crc32;
use crate::base::error::Result;
use crate::base::memory;
use crate::entropy::bits::reader::position_of;
use crate::planes::grid::GridMut;
use crate::syntax::frame::Process;
use crate::syntax::layout::piece_of;

/// The most that an index takes, in percent of the image's size; and the fewest MCUs of the frame from one entry point to
/// the next, as closer ones would slow the building. A progressive file has more scans, and each needs entry points.
const SEQUENTIAL_LIMITS: (u64, u64) = (3, 4);
const PROGRESSIVE_LIMITS: (u64, u64) = (8, 24);
/// A scan decodes at least so many MCUs before the next one has its turn, so that its decode tables stay in the cache.
const MIN_MCUS_PER_TURN: usize = 2048;
/// How many bytes at each end of a scan go into the fingerprint.
const SAMPLE_BYTES: usize = 64;

/// Decodes scans that have just been started, and notes their entry points. What is wrong is left in the cursors.
pub(super) fn find_entry_points(source: &Source<'_>, scans: &mut ScanDecoders) -> Result<Vec<ScanEntries>> {
    let (entries, mut found) = (&source.structure.scans, Vec::new());
    let frame_spacing = source.control.tuning.usual_or_tiny(spacing(source), 2);
    for entry in entries {
        memory::push(
            &mut found,
            ScanEntries::new(entry.info.size, frame_spacing * entry.layout.columns_per_frame_column),
        )?;
    }
    let steps_per_turn = source.control.tuning.usual_or_tiny(MIN_MCUS_PER_TURN, 3).div_ceil(frame_spacing);
    let turns_of = |entry: &ScanEntry, spacing: usize| entry.layout.mcu_count().div_ceil(steps_per_turn * spacing);
    let turns = entries.iter().zip(&found).map(|(entry, scan)| turns_of(entry, scan.spacing())).max().unwrap_or(0);
    for turn in 0..turns {
        let source = &Source { control: source.control.step(turn, turns).part(0.0, 0.0), ..*source };
        for (number, (entry, scan)) in entries.iter().zip(&mut found).enumerate() {
            let spacing = scan.spacing();
            if turn >= turns_of(entry, spacing) {
                continue;
            }
            let of_turn = piece_of(&(0..entry.layout.mcu_count()), steps_per_turn * spacing, turn);
            source.control.poll()?;
            scans.begin_mcu_range(number, of_turn.clone())?;
            for step in 0..of_turn.len().div_ceil(spacing) {
                let mcus = piece_of(&of_turn, spacing, step);
                if mcus.start != 0 {
                    scan.push(scans.entry_point(number))?;
                }
                scans.decode_grid(source, number, entry.info.size, GridMut::discarding(&entry.layout, mcus))?;
            }
        }
    }
    Ok(found)
}

/// The MCUs of the frame from one entry point to the next: as few as keep the index within its share.
fn spacing(source: &Source<'_>) -> usize {
    let Source { frame, structure, .. } = *source;
    let (percent, min_spacing) =
        if frame.process() == Process::Progressive { PROGRESSIVE_LIMITS } else { SEQUENTIAL_LIMITS };
    let budget = (structure.size as u64 * percent / 100).saturating_sub(Index::overhead(structure.scans.len()) as u64);
    let bits_at_each_mcu = structure.scans.iter().map(|ScanEntry { info, layout, .. }| {
        // T.81 F.1.1.4 and G.1.2.2 give the ranges of a DC value and of an EOB run.
        let state_bits = match (info.header.ss(), info.header.refines()) {
            (0, false) => info.header.components().len() as u64 * u64::from(frame.precision() + 3),
            (0, true) => 0,
            _ => 15,
        };
        let entries = layout.mcu_count().div_ceil(layout.columns_per_frame_column) as u64;
        entries * (u64::from(bits_for(position_of(info.size))) + state_bits)
    });
    // With the last of these, no scan has an entry point.
    let (spacing, max_spacing) = (bits_at_each_mcu.sum::<u64>().div_ceil(8 * budget.max(1)), frame.data_units());
    spacing.max(min_spacing).min(max_spacing) as usize
}

/// The fingerprint covers all that decoding takes from the headers, and the ends of each scan. Metadata is left out, as
/// it would make opening slow, and has no part in what an index says.
pub(super) fn identify(source: &Source<'_>) -> FileIdentity {
    let Source { input, frame, structure, options, .. } = *source;
    let frame = frame.reordered(options.order, Order::Zigzag);
    let mut crc = 0;
    let mut add = |bytes: &[u8]| crc = crc32(crc, bytes);
    add(&(frame.width() as u16).to_le_bytes());
    add(&(frame.height() as u16).to_le_bytes());
    add(&[frame.precision()]);
    for component in frame.components() {
        add(&[component.id, component.h_sampling, component.v_sampling]);
        add(component.quant.map(u16::to_le_bytes).as_flattened());
    }
    for entry @ ScanEntry { info, .. } in &structure.scans {
        add(info.header.components());
        add(&[info.header.ss(), info.header.se(), info.header.ah(), info.header.al()]);
        add(&info.restart_interval.to_le_bytes());
        add(&(info.offset as u64).to_le_bytes());
        for table in structure.tables_of(entry).into_iter().flatten().flatten() {
            add(table.bits());
            add(table.huffval());
        }
        let (bytes, sample) = (input.get(entry.bytes()), SAMPLE_BYTES.min(info.size));
        add(&bytes[..sample]);
        add(&bytes[bytes.len() - sample..]);
    }
    FileIdentity { image_size: structure.size as u64, fingerprint: crc }
}
