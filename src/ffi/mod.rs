//! The C interface. cbindgen turns this folder into `include/jpeghuff.h`, so the doc comments of its `pub` items are
//! written for C programmers, and the order of the modules is the order of the header.
//!
//! # Safety
//!
//! Every `unsafe fn` here has the same precondition, the header's rule on pointers: each is null, or points to live
//! memory of the size that the call states, which nothing else writes while the call runs. Pointers are followed only
//! through [`pointers`], which checks all that can be checked. The other files pass the precondition on unchanged, and
//! so have no `unsafe` blocks of their own.

#![allow(unsafe_code, unsafe_op_in_unsafe_fn, non_camel_case_types)]

mod call_error;
mod guard;
mod last_error;
#[deny(unsafe_op_in_unsafe_fn)]
mod pointers;

mod status;
mod table;

mod frame;
mod options;
mod planes;
mod scan;

mod decoder;
mod encoder;

mod control;
