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
