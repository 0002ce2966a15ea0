//! What became of a file that did not fail.

use std::fmt;

use jpeghuff::{LeftReason, Optimized, Transformed};

use crate::errors::FileError;
use crate::losses::LossReport;
use crate::source::InputBytes;

pub struct FileOutcome {
    pub old_size: u64,
    pub new_size: u64,
    pub left: Option<WhyLeft>,
    /// The bytes after the image that `--strip` kept without looking into them.
    pub unstripped_size: u64,
    /// The same for the metadata that `--strip location` kept.
    pub unread_size: u64,
    pub transformed: Option<Transformed>,
    /// The file's other hard links, which keep the old bytes when it is replaced.
    pub other_links: u64,
    pub salvaged: Option<Salvaged>,
}

/// What `--salvage` met in a file.
pub struct Salvaged {
    pub damage: FileError,
    pub losses: Vec<LossReport>,
}

pub enum WhyLeft {
    Library(LeftReason),
    BelowMinSaving,
    /// The text says which right a new file could not have.
    Rights(String),
}

impl FileOutcome {
    pub fn of(old: &InputBytes, optimized: &Optimized<'_>) -> FileOutcome {
        FileOutcome {
            old_size: old.bytes.len() as u64,
            new_size: optimized.jpeg.len() as u64,
            left: None,
            unstripped_size: optimized.unstripped_size as u64,
            unread_size: optimized.unread_size as u64,
            transformed: optimized.transformed,
            other_links: 0,
            salvaged: None,
        }
    }

    pub fn leave(&mut self, why: WhyLeft) {
        (self.left, self.new_size) = (Some(why), self.old_size);
        (self.unstripped_size, self.unread_size, self.other_links) = (0, 0, 0);
    }
}

impl WhyLeft {
    /// The name in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            WhyLeft::Library(reason) => reason.name(),
            WhyLeft::BelowMinSaving => "below-min-saving",
            WhyLeft::Rights(_) => "access-rights",
        }
    }
}

impl fmt::Display for WhyLeft {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            WhyLeft::Library(reason @ LeftReason::NotSmaller) => write!(formatter, "{reason}"),
            WhyLeft::Library(reason) => write!(formatter, "{reason} (--force recodes it)"),
            WhyLeft::BelowMinSaving => write!(formatter, "it would shrink by less than --min-saving"),
            WhyLeft::Rights(cause) => write!(formatter, "{cause} (-o writes a copy)"),
        }
    }
}
