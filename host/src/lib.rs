//! What every front end shares: [`Chain`], finding patches, rendering, and playing live. Nothing here
//! prints or ends the process, and only [`system`] reaches outside the program.
//!
//! This crate serves Melisma's own front ends, and may change in any release. Other programs use the
//! crate `melisma`.
#![allow(missing_docs, reason = "names say most, and only the crate `melisma` is read as a reference")]

mod automation;
mod bare_number;
mod bundle;
pub mod catalogue;
mod chain;
pub mod diagram;
mod error;
pub mod field_text;
mod first_release;
mod in_memory;
mod input;
pub mod library;
pub mod live;
pub mod offline;
pub mod output;
mod patch_likeness;
pub mod preset;
pub mod recording;
pub mod stored;
pub mod system;
pub mod upgrade;
pub mod values;

pub use chain::Chain;
pub use error::{Advice, Error, Message, Warning};
pub use in_memory::{Recorded, Rendered, Sound, Table};
pub use input::Input;

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
