//! The engine and the nodes together, through their public interface.

mod basic;
mod compiler;
mod conformance;
mod counting;
mod envelope;
mod every_node;
mod glottal;
mod harness;
mod latency;
mod lp;
mod memory;
mod pitch;
mod random_graphs;
mod settling;
mod sinusoidal;
mod truth;
mod vibrato;

#[global_allocator]
static ALLOCATOR: counting::Counting = counting::Counting;
