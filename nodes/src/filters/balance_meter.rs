use melisma_engine::prelude::*;

use crate::dsp::band_meter::BandMeter;
use crate::dsp::smoothing::remembered;

/// A band meter that measures at every half of its window. It looks only back, so it has no latency.
pub(super) struct BalanceMeter {
    pub bands: BandMeter,
    hop: Hop,
    hop_seconds: f64,
}

impl BalanceMeter {
    /// `input` is the sound to measure.
    pub fn new(setup: &mut Setup, input: Input<Audio>) -> Result<Self, Refusal> {
        let clock = setup.clock();
        setup.reserve(input.name(), BandMeter::heap_bytes(clock.hz()))?;
        let bands = BandMeter::new(clock.hz());
        let hop_frames = clock.frames_in(bands.window_length() as f64 / 2.0 / clock.hz());
        Ok(Self { bands, hop: Hop::every(hop_frames), hop_seconds: hop_frames as f64 * clock.frame_seconds() })
    }

    /// The longest time until it has measured a full window: two hops, and the wait for the next.
    pub fn filling_seconds(&self) -> f64 {
        3.0 * self.hop_seconds
    }

    /// Takes in one frame's samples, and says whether it is time to measure.
    pub fn advance(&mut self, io: Io, frame: usize, samples: &[f32]) -> bool {
        self.bands.history.extend(samples);
        self.hop.is_due(io, frame)
    }

    pub fn measure(&mut self, weight: f64, memory_seconds: f64) {
        self.bands.measure(weight, remembered(self.hop_seconds, memory_seconds));
    }
}
