//! The plug-in as a CLAP host meets it. Every callback is watched for allocation.

mod editing;
mod host;
mod sound;
mod state;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
