//! The command lines of `optimize` and `transform`.

use std::path::PathBuf;

use clap::ValueHint;
use jpeghuff::Transform;

use super::coding::CodingFlags;
use super::min_saving::MinSaving;
use super::transform_flags::TransformFlags;
use crate::batch::BatchFlags;
use crate::inputs::Selection;
use crate::limits::Limits;

/// Make JPEG files smaller without changing a pixel
///
/// Recodes the same coefficients with better Huffman tables and scans. All metadata stays, and so do gain maps and
/// motion clips. A damaged file is refused. Without -o or --in-place nothing is written, and the saving is only
/// reported.
#[derive(clap::Args)]
pub struct OptimizeArgs {
    /// Write what can be read of a damaged file to -o, and report what is lost
    #[arg(long)]
    salvage: bool,

    #[command(flatten)]
    shared: SharedArgs,
}

/// Turn, crop or grey JPEG files with no loss of quality
///
/// Moves the coded blocks, and then codes them as optimize does. The metadata, the thumbnail and a gain map follow the
/// picture. A file fails if pixels or a part of it would be lost, unless --trim or --force allows that. Without -o or
/// --in-place nothing is written.
#[derive(clap::Args)]
pub struct TransformArgs {
    #[command(flatten)]
    shared: SharedArgs,

    #[command(flatten)]
    picture: TransformFlags,
}

#[derive(clap::Args)]
pub struct SharedArgs {
    #[command(flatten)]
    pub selection: Selection,

    /// Write to this file, into this folder (the tree is mirrored), or to standard output with -
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::AnyPath)]
    pub output: Option<PathBuf>,

    /// Replace each file, once the new bytes have been decoded and compared with the old
    #[arg(long, conflicts_with = "output")]
    pub in_place: bool,

    /// Leave a file that would shrink by less, in bytes or per cent, such as 4K or 2%
    #[arg(long, value_name = "AMOUNT", value_parser = MinSaving::parse, allow_hyphen_values = true)]
    pub min_saving: Option<MinSaving>,

    #[command(flatten)]
    pub batch: BatchFlags,

    #[command(flatten)]
    pub coding: CodingFlags,

    #[command(flatten)]
    pub limits: Limits,
}

/// What either command asks for.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub args: &'a SharedArgs,
    pub transform: Transform,
    pub salvage: bool,
}

impl OptimizeArgs {
    pub fn settings(&self) -> Settings<'_> {
        Settings { args: &self.shared, transform: Transform::default(), salvage: self.salvage }
    }
}

impl TransformArgs {
    pub fn settings(&self) -> Settings<'_> {
        Settings { args: &self.shared, transform: self.picture.transform(), salvage: false }
    }
}
