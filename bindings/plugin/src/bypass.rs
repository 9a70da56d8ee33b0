//! The track's own sound, as late as the patch's. The engine's bypass would not do: it needs a patch
//! that has an input, keeps its channels, and has not been muted.

use melisma_engine::fade_shape;

const FADE_SECONDS: f32 = 0.02;
/// Room for the latency that an edit may add before the host has restarted the plug-in.
const SPARE_SECONDS: f32 = 2.0;

pub struct Bypass {
    ring: Vec<[f32; 2]>,
    newest: usize,
    /// From 0 for the patch to 1 for the track. Nothing before the first sample, which needs no fade.
    share: Option<f32>,
    fade_step: f32,
}

impl Bypass {
    pub fn new(rate_hz: f32, latency_samples: usize) -> Self {
        let length = latency_samples + (SPARE_SECONDS * rate_hz) as usize;
        Self { ring: vec![[0.0; 2]; length], newest: 0, share: None, fade_step: 1.0 / (FADE_SECONDS * rate_hz) }
    }

    pub fn reset(&mut self) {
        self.ring.fill([0.0; 2]);
        self.share = None;
    }

    pub fn blend(&mut self, dry: &[[f32; 2]], wet: &mut [[f32; 2]], is_on: bool, latency_samples: usize) {
        let length = self.ring.len();
        let delay = latency_samples.min(length - 1);
        let wanted = f32::from(is_on);
        let mut share = self.share.unwrap_or(wanted);
        for (dry, wet) in dry.iter().zip(wet) {
            self.newest = if self.newest + 1 == length { 0 } else { self.newest + 1 };
            self.ring[self.newest] = *dry;
            share = if is_on { (share + self.fade_step).min(1.0) } else { (share - self.fade_step).max(0.0) };
            if share > 0.0 {
                let delayed = self.ring[(self.newest + length - delay) % length];
                let weight = fade_shape(share);
                *wet = [0, 1].map(|side| wet[side] * (1.0 - weight) + delayed[side] * weight);
            }
        }
        self.share = Some(share);
    }
}
