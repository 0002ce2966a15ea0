//! The option values that both contexts take.

use super::call_error::{CallError, CallResult};
use crate::Order;

/// Order of the 64 values in a block or a quantisation table: row by row. The default.
pub const JPEGHUFF_ORDER_NATURAL: u32 = 0;
/// Order: the zigzag in which a file holds them.
pub const JPEGHUFF_ORDER_ZIGZAG: u32 = 1;

pub(super) fn order(value: u64) -> CallResult<Order> {
    one_of("the order", value, [(JPEGHUFF_ORDER_NATURAL, Order::Natural), (JPEGHUFF_ORDER_ZIGZAG, Order::Zigzag)])
}

/// The core caps the number, so every value is valid.
pub(super) fn threads(value: u64) -> usize {
    value.try_into().unwrap_or(usize::MAX)
}

pub(super) fn flag(value: u64) -> CallResult<bool> {
    one_of("an option that is 0 or 1", value, [(0, false), (1, true)])
}

/// The meaning of the constant that `value` equals.
pub(super) fn one_of<T, const N: usize>(name: &'static str, value: u64, choices: [(u32, T); N]) -> CallResult<T> {
    let chosen = choices.into_iter().find(|(constant, _)| u64::from(*constant) == value);
    chosen.map(|(_, meaning)| meaning).ok_or(CallError::value(name, value))
}
