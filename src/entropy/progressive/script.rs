//! The scans of a progressive file that no search has chosen.

use crate::syntax::color::Color;
use crate::syntax::frame::Frame;
use crate::syntax::scan::ScanHeader;

/// Ss, Se, Ah and Al of the AC scans, in rounds from coarse to fine. Chrominance has few coefficients, so more
/// scans would cost more in EOB runs than they save.
const LUMINANCE: [Option<[u8; 4]>; 4] =
    [Some([1, 2, 0, 1]), Some([3, 63, 0, 2]), Some([3, 63, 2, 1]), Some([1, 63, 1, 0])];
const CHROMINANCE: [Option<[u8; 4]>; 4] = [Some([1, 2, 0, 0]), Some([3, 63, 0, 0]), None, None];

/// The AC scans that follow a whole DC scan.
pub(crate) fn default_ac_scans(frame: &Frame) -> impl Iterator<Item = ScanHeader> {
    (0..LUMINANCE.len()).flat_map(move |round| {
        frame.component_indices().filter_map(move |component| {
            let [ss, se, ah, al] =
                if frame.color().is_chrominance(component) { CHROMINANCE } else { LUMINANCE }[round]?;
            Some(ScanHeader::of([component], ss, se, ah, al))
        })
    })
}

/// The script of libjpeg's `jpeg_simple_progression`. `dc_scans` makes the scans of all components that have the
/// given Ss, Se, Ah and Al.
pub(crate) fn libjpeg_scans<Dc: Iterator<Item = ScanHeader>>(
    frame: &Frame,
    dc_scans: impl Fn([u8; 4]) -> Dc,
) -> impl Iterator<Item = ScanHeader> {
    /// A band, for the components in the order given, as far as the frame has them.
    type Round = (&'static [usize], [u8; 4]);
    const ALL: &[usize] = &[0, 1, 2, 3];
    const COARSE_YCBCR: &[Round] =
        &[(&[0], [1, 5, 0, 2]), (&[2, 1], [1, 63, 0, 1]), (&[0], [6, 63, 0, 2]), (&[0], [1, 63, 2, 1])];
    const COARSE: &[Round] = &[(ALL, [1, 5, 0, 2]), (ALL, [6, 63, 0, 2]), (ALL, [1, 63, 2, 1])];
    const FINE_YCBCR: &[Round] = &[(&[2, 1, 0], [1, 63, 1, 0])];
    const FINE: &[Round] = &[(ALL, [1, 63, 1, 0])];

    let count = frame.components().len();
    let scans = move |rounds: &'static [Round]| {
        rounds.iter().flat_map(move |&(components, [ss, se, ah, al])| {
            let present = components.iter().filter(move |&&component| component < count);
            present.map(move |&component| ScanHeader::of([component], ss, se, ah, al))
        })
    };
    let (coarse, fine) = if frame.color() == Color::YCbCr { (COARSE_YCBCR, FINE_YCBCR) } else { (COARSE, FINE) };
    dc_scans([0, 0, 0, 1]).chain(scans(coarse)).chain(dc_scans([0, 0, 1, 0])).chain(scans(fine))
}
