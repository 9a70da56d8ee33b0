//! Gathers any number of samples into the whole frames that a runner takes.

use std::ops::Range;

use crate::graph::Graph;
use crate::runner::Runner;

/// The samples of each input channel that do not yet make a frame.
pub(super) struct Framer {
    frame_samples: usize,
    leftovers: Vec<Vec<f32>>,
    leftover_count: usize,
}

pub(super) struct Intake {
    pub samples: usize,
    /// Whether the runner now has a block to run.
    pub has_block: bool,
}

impl Framer {
    pub fn new(graph: &Graph) -> Self {
        let frame_samples = graph.clock.frame();
        let leftovers = vec![vec![0.0; frame_samples]; graph.input_channel_count()];
        Self { frame_samples, leftovers, leftover_count: 0 }
    }

    pub fn leftover_count(&self) -> usize {
        self.leftover_count
    }

    /// Takes in the samples at `range` of each input, as far as they fit in `most_frames` frames.
    pub fn take_in(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        range: Range<usize>,
        most_frames: usize,
        runner: &mut Runner,
    ) -> Intake {
        let frames = ((self.leftover_count + range.len()) / self.frame_samples).min(most_frames);
        if frames == 0 {
            for (leftover, input) in self.leftovers.iter_mut().zip(inputs) {
                leftover[self.leftover_count..][..range.len()].copy_from_slice(&input.as_ref()[range.clone()]);
            }
            self.leftover_count += range.len();
            return Intake { samples: range.len(), has_block: false };
        }
        let taken = frames * self.frame_samples - self.leftover_count;
        let (block, graph) = runner.next_block_and_graph(frames);
        let mut channels = self.leftovers.iter().zip(inputs);
        for (binding, &channel_count) in graph.input_channels.iter().enumerate() {
            for (channel, (leftover, input)) in channels.by_ref().take(channel_count).enumerate() {
                if let Some(buffer) = block.input_channel(binding, channel) {
                    let (start, rest) = buffer.split_at_mut(self.leftover_count);
                    start.copy_from_slice(&leftover[..self.leftover_count]);
                    rest.copy_from_slice(&input.as_ref()[range.start..][..taken]);
                }
            }
        }
        self.leftover_count = 0;
        Intake { samples: taken, has_block: true }
    }
}
