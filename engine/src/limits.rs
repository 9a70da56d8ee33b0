//! Bounds on what a patch may ask for. Each lies far above real use, and is checked before the
//! memory it guards is allocated.

use std::ops::RangeInclusive;

/// Bytes in one patch file.
pub const PATCH_BYTES: usize = 8 << 20;
/// Nodes in a graph, with every subpatch and copy laid out.
pub const NODES: usize = 50_000;
/// Wires in a graph.
pub const WIRES: usize = 500_000;
/// Patches within patches.
pub const NESTING: usize = 32;
/// Copies of one subpatch.
pub const COPIES: usize = 1024;
/// Bytes that the nodes and wires of one graph may plan to use.
pub const MEMORY_BYTES: usize = 1 << 30;
/// What compiling may spend on all else, in bytes or their worth in time: every value, param, name
/// and message, once for each copy that holds it, and every file that is included.
pub const COMPILE_BYTES: usize = 384 << 20;
/// Lists within lists.
pub const LIST_DEPTH: usize = 128;
/// Passes over the reference inputs.
pub const REFERENCE_PASSES: usize = 8;
/// The latency of any wire.
pub const LATENCY_SECONDS: f64 = 120.0;
/// How long a patch may say that it lasts. A host's own choice of length is not held to it.
pub const LENGTH_SECONDS: f64 = 3600.0;
/// How many times as long as its take a patch may make the result.
pub(crate) const STRETCH_FACTOR: f64 = 16.0;
/// Channels of one input or output.
pub const CHANNELS: usize = 1024;
/// A graph may plan [`MEMORY_BYTES`] for each channel of its take, for up to this many.
pub(crate) const MOST_CHANNEL_ALLOWANCES: usize = 4;
/// Sample rates in Hz.
pub const RATE_HZ: RangeInclusive<u32> = 8000..=192_000;
/// Samples in a frame.
pub const FRAME: RangeInclusive<usize> = 1..=1024;
/// Frames in a block.
pub const BLOCK: RangeInclusive<usize> = 1..=4096;
