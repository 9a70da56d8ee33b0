use super::history::History;
use super::products::lane_sums;
use super::simd::*;
use super::window;

/// The length of the filter, in samples of its output.
const TAPS_A_FACTOR: usize = 12;

/// A low-pass filter that keeps one sample in `factor`.
pub(crate) struct Decimator {
    taps: Vec<f32>,
    factor: usize,
    input: History,
    /// Input samples since the last one kept.
    pub lag: usize,
    pub output: History,
}

impl Decimator {
    /// Takes frames of `frame` samples and keeps `kept` of its own. `cutoff` is in cycles an
    /// input sample.
    pub fn new(factor: usize, cutoff: f64, frame: usize, kept: usize) -> Self {
        let taps = window::low_pass(Self::length(factor), cutoff);
        Self { input: History::new(taps.len() + frame), taps, factor, lag: 0, output: History::new(kept) }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(factor: usize, frame: usize, kept: usize) -> usize {
        let taps = Self::length(factor);
        taps * size_of::<f32>() + History::<f32>::heap_bytes(taps + frame) + History::<f32>::heap_bytes(kept)
    }

    /// Taps in the filter, which delays by half of one less.
    pub fn length(factor: usize) -> usize {
        (TAPS_A_FACTOR * factor).next_multiple_of(LANES)
    }

    pub fn extend(&mut self, frame: &[f32]) {
        self.input.extend(frame);
        decimate(self.input.all(), &self.taps, self.factor - self.lag, self.factor, &mut self.output);
        self.lag = (self.lag + frame.len()) % self.factor;
    }
}

vectorised! {
    fn decimate(simd, input: &[f32], taps: &[f32], first: usize, factor: usize, output: &mut History) {
        let count = (input.len() - taps.len() + factor - first) / factor;
        for done in (0..count).step_by(LANES) {
            let mut sums = [f32x16::splat(simd, 0.0); LANES];
            let outputs = LANES.min(count - done);
            for (n, taps) in taps.as_chunks::<LANES>().0.iter().enumerate() {
                let taps = load(simd, taps);
                let input = &input[first + done * factor + n * LANES..];
                // Lanes past the last output repeat it.
                for (lane, sum) in sums.iter_mut().enumerate() {
                    *sum = load(simd, &input[lane.min(outputs - 1) * factor..][..LANES]).mul_add(taps, *sum);
                }
            }
            output.extend(&lane_sums(sums).to_array()[..outputs]);
        }
    }
}
