use crate::dsp::flush::flushed;
use crate::dsp::interpolate::lerp;

/// The floor is the least power in this many spans of time.
const SPANS: usize = 4;
const SPAN_SECONDS: f32 = 1.0;
const SMOOTHING_SECONDS: f32 = 0.05;

/// The least that a smoothed power has lately been.
#[derive(Default)]
pub(super) struct Floor {
    smoothed: f32,
    /// The newest span is first.
    minima: [f32; SPANS],
    span_seconds: f32,
}

impl Floor {
    pub fn follow(&mut self, power: f32, hop_seconds: f32) -> f32 {
        let share = (hop_seconds / SMOOTHING_SECONDS).min(1.0);
        self.smoothed = flushed(lerp(self.smoothed, power, share).into()) as f32;
        self.span_seconds += hop_seconds;
        if self.span_seconds >= SPAN_SECONDS {
            self.span_seconds = 0.0;
            self.minima.rotate_right(1);
            self.minima[0] = self.smoothed;
        }
        self.minima[0] = self.minima[0].min(self.smoothed);
        // Digital silence, as before the take starts, says nothing of its noise.
        self.minima.into_iter().filter(|&least| least > 0.0).reduce(f32::min).unwrap_or(self.smoothed)
    }
}
