use crate::dsp::interpolate::cubic;
use crate::signals::{Harmonics, Partial};

/// The fall in log amplitude that the envelope is taken to have through a harmonic that was not found.
const FALL_WHERE_MISSING: f32 = 0.2;

/// The spectral envelope through a voice's harmonics, as log amplitudes.
pub(super) struct HarmonicLevels {
    /// From the first harmonic.
    pub levels: Vec<f32>,
}

impl HarmonicLevels {
    pub const HEAP_BYTES: usize = Partial::MOST * size_of::<f32>();

    pub fn new() -> Self {
        Self { levels: Vec::with_capacity(Partial::MOST) }
    }

    pub fn measure(&mut self, harmonics: &Harmonics) {
        self.levels.clear();
        let mut level = harmonics.found().next().map_or(0.0, |first| first.amplitude.ln());
        for partial in harmonics.partials.iter().take(Partial::MOST) {
            level = if partial.amplitude > 0.0 { partial.amplitude.ln() } else { level - FALL_WHERE_MISSING };
            self.levels.push(level);
        }
    }

    /// The level at any multiple of the pitch. It holds below the first harmonic and above the last.
    pub fn at(&self, multiple: f32) -> f32 {
        let last = self.levels.len() - 1;
        let place = (multiple - 1.0).max(0.0).min(last as f32);
        let below = place as usize;
        let around = [below.saturating_sub(1), below, below + 1, below + 2].map(|index| self.levels[index.min(last)]);
        cubic(around, place.fract())
    }
}
