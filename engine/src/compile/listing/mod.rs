//! Makes a [`Listing`](crate::Listing) from what the other passes have found.

mod keys;
mod sheets;
mod usage;

pub(super) use sheets::{Compiled, list};
