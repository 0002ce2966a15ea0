//! Why the optimiser leaves a file as it is.

use std::ffi::CStr;
use std::fmt;

/// Why the optimiser left a file as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LeftReason {
    /// Recoding would not make it smaller.
    NotSmaller,
    /// It has Content Credentials (C2PA), whose signature recoding would break.
    ContentCredentials,
    /// A scan has surplus bytes, which may be the trace of damage.
    SurplusBytes,
    /// Its progressive scans stop early. Viewers smooth such a picture, and would show a recoded one differently.
    UnfinishedScans,
    /// A maker note or a trailer holds offsets that lead past the scans, and would go stale.
    FileOffsets,
    /// Its lossless samples wrap around, and would have to be predicted anew. They may stem from a maker's own
    /// prediction, which that would break.
    SamplesWrap,
}

impl LeftReason {
    fn words(self) -> (&'static str, &'static CStr) {
        match self {
            Self::NotSmaller => ("not-smaller", c"recoding would not make it smaller"),
            Self::ContentCredentials => {
                ("content-credentials", c"it has Content Credentials, whose signature recoding would break")
            }
            Self::SurplusBytes => ("surplus-bytes", c"a scan has surplus bytes, which may be the trace of damage"),
            Self::UnfinishedScans => (
                "unfinished-scans",
                c"its progressive scans stop early, and viewers would show a recoded one differently",
            ),
            Self::SamplesWrap => {
                ("samples-wrap", c"its samples wrap around, which may mean a prediction that recoding would break")
            }
            Self::FileOffsets => {
                ("file-offsets", c"its metadata holds offsets that lead past the scans, and recoding would break them")
            }
        }
    }

    /// A name for programs, such as `not-smaller`. It never changes.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    pub(crate) fn description(self) -> &'static CStr {
        self.words().1
    }
}

impl fmt::Display for LeftReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.description().to_string_lossy())
    }
}
