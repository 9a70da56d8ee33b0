use crate::dsp::interpolate::cubic;
use crate::dsp::simd::*;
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
        self.levels.extend(harmonics.partials.iter().take(Partial::MOST).map(|partial| partial.amplitude));
        take_logarithms(&mut self.levels);
        let mut last = harmonics.found().next().map_or(0.0, |first| first.amplitude.ln());
        for (level, partial) in self.levels.iter_mut().zip(&harmonics.partials) {
            last = std::hint::select_unpredictable(partial.amplitude > 0.0, *level, last - FALL_WHERE_MISSING);
            *level = last;
        }
    }

    /// The level at any multiple of the pitch. It holds below the first harmonic and above the last.
    pub fn at(&self, multiple: f32) -> f32 {
        let last = self.levels.len() - 1;
        let place = (multiple - 1.0).max(0.0).min(last as f32);
        let below = place as usize;
        let around = [below.saturating_sub(1), below, below + 1, below + 2].map(|index| self.levels[index.min(last)]);
        cubic(around, place - below as f32)
    }
}

vectorised! {
    fn take_logarithms(simd, values: &mut [f32]) {
        for values in values.chunks_mut(LANES) {
            store(log2(load(simd, values).max(f32::MIN_POSITIVE)) * std::f32::consts::LN_2, values);
        }
    }
}
