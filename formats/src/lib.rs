//! File formats: bytes in, and bytes out. Nothing here opens a file or knows a patch.
//!
//! This crate serves Melisma's own front ends, and may change in any release. Other programs use the
//! crate `melisma`.
#![allow(missing_docs, reason = "names say most, and only the crate `melisma` is read as a reference")]

pub mod audio;
pub mod intervals;
pub mod labels;
#[cfg(test)]
mod mangle;
pub mod midi;
pub mod sdif;
pub mod table;
mod text;
pub mod text_grid;

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
