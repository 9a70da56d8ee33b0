//! The engine and the nodes together, through their public interface.

mod basic;
mod chains;
mod channels;
mod chords;
mod compiler;
mod conformance;
mod counting;
mod envelope;
mod every_node;
mod glottal;
mod harness;
mod latency;
mod limits;
mod lp;
mod memory;
mod messages;
mod pitch;
mod processor;
mod random_graphs;
mod settling;
mod sinusoidal;
mod truth;
mod units;
mod vibrato;

#[global_allocator]
static ALLOCATOR: counting::Counting = counting::Counting;
