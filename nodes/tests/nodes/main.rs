//! The engine and the nodes together, through their public interface.

mod basic;
mod compiler;
mod conformance;
mod envelope;
mod every_node;
mod glottal;
mod harness;
mod latency;
mod lp;
mod pitch;
mod random_graphs;
mod sinusoidal;
mod truth;
mod vibrato;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
