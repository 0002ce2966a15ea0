//! The flags that say how a file is recoded.

use clap::ValueEnum;
use jpeghuff::{Effort, Encoder, Mode, Strip};

#[derive(clap::Args)]
#[command(next_help_heading = "Coding")]
pub struct CodingFlags {
    /// The form to write
    #[arg(long, value_enum, default_value_t = ModeFlag::Smallest)]
    mode: ModeFlag,

    /// How long to search for the best scans
    #[arg(long, value_enum, default_value_t = EffortFlag::Default)]
    effort: EffortFlag,

    /// The metadata to drop; with all, orientation, colour profile, gain map and clip are lost too
    #[arg(long, value_enum, default_value_t = StripFlag::None)]
    strip: StripFlag,

    /// Write a restart marker every N MCUs, or none with 0
    #[arg(long, value_name = "N")]
    restart: Option<u16>,

    /// Give lossless files this predictor, 1 to 7; DICOM and most raw readers allow only 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=7))]
    predictor: Option<u8>,

    /// Also recode files that are left to protect them: those with Content Credentials, surplus bytes and the like.
    /// In a transform, also drop a gain map, preview or clip that cannot follow
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum ModeFlag {
    /// Whichever is smaller; a file that would not shrink is left as it is
    Smallest,
    /// One pass, baseline where the frame allows it
    Sequential,
    /// Several scans, from coarse to fine
    Progressive,
}

#[derive(Clone, Copy, ValueEnum)]
enum EffortFlag {
    /// Least time
    Fast,
    /// Nearly the smallest, in forms that every decoder takes
    Default,
    /// Fewest bytes, in several times the time
    Max,
}

#[derive(Clone, Copy, ValueEnum)]
enum StripFlag {
    /// Keep everything
    None,
    /// Erase the GPS data and the places in XMP and IPTC, in embedded images too, and keep all else. A clip or a
    /// maker note is kept unread, with a warning
    Location,
    /// Keep what bears on the look, and drop the rest. All data after the image stays, so a preview or clip there may
    /// keep a location
    Safe,
    /// Keep only what decoding needs. Orientation, colour profile, resolution, HDR gain map and motion clip are lost,
    /// so a photo may turn on its side and change its colours
    All,
}

impl CodingFlags {
    /// Whether the user wants a change that a file left as it is would not have.
    pub fn ask_for_a_change(&self) -> bool {
        !matches!(self.mode, ModeFlag::Smallest)
            || self.restart.is_some()
            || self.predictor.is_some()
            || self.strip() != Strip::None
    }

    pub fn strip(&self) -> Strip {
        match self.strip {
            StripFlag::None => Strip::None,
            StripFlag::Location => Strip::Location,
            StripFlag::Safe => Strip::Safe,
            StripFlag::All => Strip::All,
        }
    }

    pub fn encoder(&self, threads: usize) -> Encoder {
        let mut encoder = Encoder::new();
        let options = encoder.options_mut();
        options.threads = threads;
        options.mode = match self.mode {
            ModeFlag::Smallest => Mode::Smallest,
            ModeFlag::Sequential => Mode::Sequential,
            ModeFlag::Progressive => Mode::Progressive,
        };
        options.effort = match self.effort {
            EffortFlag::Fast => Effort::Fast,
            EffortFlag::Default => Effort::Default,
            EffortFlag::Max => Effort::Max,
        };
        options.strip = self.strip();
        options.restart_interval = self.restart;
        options.predictor = self.predictor.unwrap_or(0);
        options.force = self.force;
        encoder
    }
}
