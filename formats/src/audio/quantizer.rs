//! Rounds samples to integers with dither, and keeps count of what clips.

use melisma_engine::Rng;

/// A peak that would be reported as 0.0 dB over is not worth a warning.
const LEAST_EXCESS_DB: f32 = 0.05;

/// How samples are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Bits {
    /// Integers of 16 bits, with dither.
    Int16,
    /// Integers of 24 bits, with dither.
    Int24,
    /// Floating point, which cannot clip.
    #[default]
    Float,
}

impl Bits {
    /// Bits in a sample.
    pub fn count(self) -> u16 {
        match self {
            Self::Int16 => 16,
            Self::Int24 => 24,
            Self::Float => 32,
        }
    }
}

pub struct Quantizer {
    bits: Bits,
    dither: Rng,
    samples_clipped: u64,
    peak: f32,
}

impl Quantizer {
    pub fn new(bits: Bits) -> Self {
        Self { bits, dither: Rng::new(0, "dither"), samples_clipped: 0, peak: 0.0 }
    }

    /// Every sample that is written must pass through here, rounded or not.
    pub fn measure_peak(&mut self, samples: &[f32]) {
        // The bits of positive floats are in the order of their values, and integers vectorise.
        let peak_bits = samples.iter().fold(self.peak.to_bits(), |peak, sample| peak.max(sample.abs().to_bits()));
        self.peak = f32::from_bits(peak_bits);
    }

    /// Only for the integer sizes.
    pub fn round(&mut self, sample: f32) -> i32 {
        let full_scale = f64::from(1_u32 << (self.bits.count() - 1));
        let mut steps = f64::from(sample) * full_scale;
        // A sample that is already on the grid, silence included, needs no dither.
        if steps.fract() != 0.0 {
            let triangular = self.dither.signed() + self.dither.signed();
            steps += 0.5 * f64::from(triangular);
        }
        if sample.abs() > 1.0 {
            self.samples_clipped += 1;
        }
        steps.round().clamp(-full_scale, full_scale - 1.0) as i32
    }

    /// A warning, if anything passed full scale.
    pub fn clipping(&self) -> Option<String> {
        let excess_db = 20.0 * self.peak.log10();
        if self.samples_clipped > 0 {
            return Some(format!("{} samples clipped, by up to {excess_db:.1} dB", self.samples_clipped));
        }
        if excess_db >= LEAST_EXCESS_DB {
            return Some(format!("its peak is {excess_db:.1} dB over full scale, which most players clip"));
        }
        None
    }
}
