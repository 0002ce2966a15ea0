//! Where a decoder stands. `docs/streaming.md` draws the states, and the calls that lead from one to another.

use super::target::{Keeps, Planes};
use crate::base::block::Order;
use crate::base::error::{Error, Result, require};

/// An image *ends* when the parser has seen its last marker. The input may go on after that, and has an end of its own.
/// The image of an opened file has always ended.
#[derive(Default)]
pub(super) enum State {
    /// There is no file.
    #[default]
    Closed,
    /// A pushed image has not ended, and no row has been asked for.
    Arriving,
    /// A pushed image has not ended, and its one scan is being read. Bytes are dropped once they are decoded.
    Streaming(Pass),
    /// A streamed image has ended. Its remaining rows can be read, but it cannot be read again.
    Draining(Pass),
    /// The whole image is at hand, and the next row is the first.
    Ready,
    /// The whole image is at hand, and a pass through its rows has begun.
    Reading(Pass),
    /// The image cannot be opened, for this reason.
    Refused(Error),
    /// A pushed image has been left, and `passed` bytes have been searched for the next one.
    BetweenImages { passed: usize },
}

impl State {
    /// Fails unless there is an image that has not been refused.
    pub(super) fn require_image(&self) -> Result<()> {
        match self {
            Self::Closed => Err(Error::argument("no file is open")),
            Self::Refused(error) => Err(error.clone()),
            Self::BetweenImages { .. } => Err(Error::need_input()),
            Self::Arriving | Self::Streaming(_) | Self::Draining(_) | Self::Ready | Self::Reading(_) => Ok(()),
        }
    }

    /// Fails unless the image has ended.
    pub(super) fn require_ended(&self) -> Result<()> {
        match self {
            Self::Arriving | Self::Streaming(_) => Err(Error::need_input()),
            _ => self.require_image(),
        }
    }

    /// Fails unless all bytes of the image are at hand.
    pub(super) fn require_whole(&self) -> Result<()> {
        match self {
            Self::Streaming(_) | Self::Draining(_) => {
                Err(Error::argument("the file was read as it was pushed, and its bytes are gone"))
            }
            _ => self.require_ended(),
        }
    }

    pub(super) fn pass(&mut self) -> Option<&mut Pass> {
        match self {
            Self::Streaming(pass) | Self::Draining(pass) | Self::Reading(pass) => Some(pass),
            _ => None,
        }
    }
}

/// One way through the picture, from its top to its bottom.
pub(super) struct Pass {
    /// The MCU row that comes next.
    pub(super) next_row: usize,
    /// How the pass ended, once it has. Every later call of the pass gives this again.
    pub(super) result: Option<Result<()>>,
    /// What the scans were started to give. `None` if a check began the pass or has taken rows of it.
    keeps: Option<Keeps>,
    order: Order,
}

impl Pass {
    pub(super) fn new(planes: &Planes<'_, '_>, order: Order) -> Self {
        Self { next_row: 0, result: None, keeps: (!planes.is_check()).then(|| planes.keeps()), order }
    }

    /// Fails unless the pass can go on into these planes.
    pub(super) fn admit(&self, planes: &Planes<'_, '_>, order: Order) -> Result<()> {
        if !planes.is_check() {
            require!(
                self.keeps.is_some(),
                "a check has begun on the pushed file, and the rows that it passes are gone"
            );
            require!(self.keeps == Some(planes.keeps()), "the rows of one pass must keep the same of each component");
            require!(self.order == order, "the order cannot change between the rows of one pass");
        }
        Ok(())
    }

    /// Moves past `count` rows that went into these planes.
    pub(super) fn advance(&mut self, count: usize, planes: &Planes<'_, '_>) {
        self.next_row += count;
        if count != 0 && planes.is_check() {
            self.keeps = None;
        }
    }
}
