//! Taking steady noise out of a take.

mod denoise;
mod learn_noise;

use melisma_engine::Clock;

use crate::dsp::stft::OVERLAP;
use crate::family::family;

family![learn_noise::LearnNoise, denoise::Denoise];

/// The frames in a hop and the samples in a window, on which the two nodes must agree.
fn hop_and_length(clock: Clock, window_seconds: f64) -> (usize, usize) {
    let frames = window_seconds / OVERLAP as f64 / clock.frame_seconds();
    let hop_frames = 1 << (frames.log2().round() as usize);
    (hop_frames, OVERLAP * hop_frames * clock.frame())
}
