//! Each kind of work, as the contenders that can do it.

pub mod encode_in_parts;
pub mod files;
pub mod lossless;
pub mod mosaic;
pub mod parts;
#[cfg(feature = "all-peers")]
mod rust_peers;
pub mod scans;

use jpeghuff::{Decoder, Encoder};
use libjpeg::Libjpeg;

use crate::race::{OURS, TWO_THREADS};

/// Who takes part in this process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entrants {
    /// jpeghuff on one thread.
    Alone,
    /// jpeghuff on one thread and on two, and libjpeg-turbo.
    Quick,
    All,
}

impl Entrants {
    /// The name and the threads of each of our contenders.
    pub fn ours(self) -> impl Iterator<Item = (&'static str, usize)> {
        [(OURS, 1)].into_iter().chain((self != Entrants::Alone).then_some((TWO_THREADS, 2)))
    }

    pub fn turbo(self) -> Option<&'static Libjpeg> {
        (self != Entrants::Alone).then_some(&libjpeg::TURBO)
    }

    pub fn has_other_build(self) -> bool {
        self != Entrants::Alone && crate::released::is_loaded()
    }

    pub fn c_peers(self) -> impl Iterator<Item = &'static Libjpeg> {
        let peers = self.turbo().into_iter();
        #[cfg(feature = "all-peers")]
        let peers = peers.chain((self == Entrants::All).then_some(&*libjpeg::MOZJPEG));
        peers
    }
}

pub fn decoder(threads: usize) -> Decoder {
    let mut decoder = Decoder::new();
    decoder.options_mut().threads = threads;
    decoder
}

pub fn encoder(threads: usize) -> Encoder {
    let mut encoder = Encoder::new();
    encoder.options_mut().threads = threads;
    encoder
}
