//! The tokens of a band, with the restarts between them.

use std::ops::Range;

use super::token::Token;
use crate::base::error::Result;
use crate::base::memory::{self, heap_size};

/// The EOB run that is open at the end of a part, and so may go on in the next band.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OpenRun {
    /// The index of its token in the list.
    pub(crate) token: usize,
    pub(crate) blocks: u32,
}

/// One scan's share of a [`TokenList`].
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub(crate) tokens: Range<usize>,
    restarts: Range<usize>,
    pub(crate) first_mcu: usize,
    /// The blocks of the EOB run with which it starts, unless a restart comes first; or 0.
    pub(crate) leading_run: u32,
    pub(crate) open_run: Option<OpenRun>,
}

/// The tokens of some MCUs, for one scan after another.
#[derive(Default)]
pub(crate) struct TokenList {
    /// It never shrinks, so that room need not be cleared again.
    tokens: Vec<Token>,
    length: usize,
    /// The tokens that a restart marker comes before.
    restarts: Vec<usize>,
    parts: Vec<Part>,
}
heap_size!(TokenList: [tokens], [restarts], [parts]);

impl TokenList {
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.length = 0;
        self.restarts.clear();
        self.parts.clear();
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.length
    }

    /// The tokens so far, and room for `more`. [`set_len`](Self::set_len) then says how many were written.
    #[inline(always)]
    pub(crate) fn with_room(&mut self, more: usize) -> Result<&mut [Token]> {
        let length = self.length + more;
        if self.tokens.len() < length {
            self.grow(length)?;
        }
        Ok(&mut self.tokens[..length])
    }

    #[cold]
    fn grow(&mut self, length: usize) -> Result<()> {
        memory::at_least(&mut self.tokens, length, || Token::NOTHING).map(drop)
    }

    /// Lengthens the list, and returns the new tokens for the caller to set.
    #[inline(always)]
    pub(crate) fn append(&mut self, count: usize) -> Result<&mut [Token]> {
        let start = self.length;
        self.with_room(count)?;
        self.length += count;
        Ok(&mut self.tokens[start..][..count])
    }

    #[inline(always)]
    pub(crate) fn set_len(&mut self, length: usize) {
        self.length = length;
    }

    pub(crate) fn restart_before(&mut self, token: usize) -> Result<()> {
        memory::push(&mut self.restarts, token)
    }

    /// Makes a part of all that came since the last one.
    pub(crate) fn end_part(&mut self, first_mcu: usize, open_run: Option<OpenRun>) -> Result<()> {
        let (first, first_restart) = self.parts.last().map_or((0, 0), |last| (last.tokens.end, last.restarts.end));
        let (tokens, restarts) = (first..self.length, first_restart..self.restarts.len());
        let leading = self.tokens[tokens.clone()].first().filter(|_| self.restarts.get(first_restart) != Some(&first));
        let leading_run = leading.and_then(|token| token.eob_run_length()).unwrap_or(0);
        memory::push(&mut self.parts, Part { tokens, restarts, first_mcu, leading_run, open_run })
    }

    #[inline(always)]
    pub(crate) fn restarts(&self) -> &[usize] {
        &self.restarts
    }

    pub(crate) fn parts(&self) -> &[Part] {
        &self.parts
    }

    #[inline(always)]
    pub(crate) fn tokens(&self, range: Range<usize>) -> &[Token] {
        &self.tokens[range]
    }

    pub(crate) fn replace(&mut self, index: usize, token: Token) {
        self.tokens[index] = token;
    }

    /// A part's tokens, cut at its restarts. A marker comes before each but the first.
    pub(crate) fn intervals(&self, part: &Part) -> impl Iterator<Item = Range<usize>> {
        let mut start = part.tokens.start;
        let ends = self.restarts[part.restarts.clone()].iter().copied().chain([part.tokens.end]);
        ends.map(move |end| std::mem::replace(&mut start, end)..end)
    }

    pub(crate) fn interval_count(&self) -> usize {
        self.parts.len() + self.restarts.len()
    }

    /// Becomes a copy of `other`, in no more memory than that needs.
    pub(crate) fn copy_from(&mut self, other: &Self) -> Result<()> {
        self.clear();
        self.tokens.clear();
        memory::append(&mut self.tokens, &other.tokens[..other.length])?;
        self.length = other.length;
        memory::append(&mut self.restarts, &other.restarts)?;
        other.parts.iter().try_for_each(|part| memory::push(&mut self.parts, part.clone()))
    }
}
