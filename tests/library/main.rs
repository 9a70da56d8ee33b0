//! The library as another program meets it.

mod chain;
mod imports;
#[cfg(feature = "cli")]
mod page;
// A crate that was written against the first release, unchanged.
#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../frozen/format-1/own-node/embed.rs"]
mod released_example;
#[rustfmt::skip]
#[path = "../frozen/format-1/own-node/lib.rs"]
mod released_nodes;
#[path = "../../nodes/tests/nodes/truth.rs"]
mod truth;
mod values;

extern crate self as own_node;
use released_nodes::{Tuning, register};

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
