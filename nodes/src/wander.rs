use std::f32::consts::PI;

use melisma_engine::prelude::Rng;

use crate::dsp::interpolate::lerp;

/// A random signal from -1 to 1, on its way from one value to the next along half a cosine.
pub(crate) struct Wander {
    rng: Rng,
    from: f32,
    to: f32,
    progress: f32,
}

impl Wander {
    pub fn new(mut rng: Rng) -> Self {
        Self { from: rng.signed(), to: rng.signed(), progress: rng.signed().abs(), rng }
    }

    /// Goes on by this share of the way between two values.
    pub fn advance(&mut self, share: f32) -> f32 {
        self.progress += share;
        if self.progress >= 1.0 {
            self.from = self.to;
            self.to = self.rng.signed();
            self.progress = self.progress.fract();
        }
        lerp(self.from, self.to, 0.5 - 0.5 * (PI * self.progress).cos())
    }
}
