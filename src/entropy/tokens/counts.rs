//! How often each token occurs, which is all that optimal tables are built from.

use super::token::{INDICES, Token};
use crate::base::memory::Zeroable;
use crate::table::{Class, Counts};

/// How often each token occurs in a scan.
pub(crate) struct TokenCounts([u64; INDICES]);

// SAFETY: an array of integers.
#[allow(unsafe_code)]
unsafe impl Zeroable for TokenCounts {}

impl TokenCounts {
    pub(crate) const ZERO: Self = Self([0; INDICES]);

    pub(crate) fn add_tokens(&mut self, tokens: &[Token]) {
        for token in tokens {
            self.0[token.index()] += 1;
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(count, more)| *count += more);
    }

    /// Counts a refinement's tokens as their symbols, whatever correction bits they carry.
    pub(crate) fn drop_corrections(&mut self) {
        for by_size in self.0[Token::new(0, Class::Ac, 0, 0).index()..][..256].chunks_mut(16) {
            by_size[1] = by_size[1..].iter_mut().map(std::mem::take).sum();
        }
    }

    /// Two EOB runs become one.
    pub(crate) fn join_runs(&mut self, first: u32, second: u32) {
        self.0[Token::eob_run(first as u16).index()] -= 1;
        self.0[Token::eob_run(second as u16).index()] -= 1;
        self.0[Token::eob_run((first + second) as u16).index()] += 1;
    }

    /// Only for a class that the scan uses, as bits without a code are counted among the DC symbols.
    pub(crate) fn of(&self, component: usize, class: Class) -> &Counts {
        &self.0.as_chunks().0[2 * component + class as usize]
    }

    /// The counts of several components of the scan that are to share a table.
    pub(crate) fn sum_into(&self, sum: &mut Counts, components: impl Iterator<Item = usize>, class: Class) {
        sum.fill(0);
        for component in components {
            sum.iter_mut().zip(self.of(component, class)).for_each(|(sum, count)| *sum += count);
        }
    }
}
