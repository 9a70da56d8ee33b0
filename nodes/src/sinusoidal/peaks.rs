use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::simd::*;
use crate::signals::{Partial, Peaks, Spectrum};

declare! {
    /// The strongest peaks of a spectrum, each refined by a parabola through its log magnitude.
    PeakPicker as "peaks";
    /// The spectrum.
    IN = Input<Spectrum>("in");
    /// The most peaks to keep.
    COUNT = Setting("count", Unit::Plain, 100.0, 1.0..=512.0).whole();
    /// Peaks this far below the strongest are left out.
    RANGE = Knob("range", Unit::Db, 90.0, 0.0..=200.0);
    /// The highest frequency to look at.
    TOP = Knob("top", Unit::Hz, 96000.0, 0.0..=96000.0);
    /// The peaks.
    OUT = Output<Peaks>("out");
}

/// Power below which there is only rounding.
const FAINTEST: f32 = 1e-24;
/// A Blackman window's side lobes stay under this share of the main lobe's power, and beyond
/// `LOBES_FALL_FROM` bins of the window they fall by 18 dB an octave.
const SIDE_LOBES: f32 = 3e-6;
const LOBES_FALL_FROM: f32 = 6.0;

pub struct PeakPicker {
    count: usize,
    power: Vec<f32>,
    /// A peak's power above its bin's number, so that sorting whole numbers sorts by power.
    found: Vec<u64>,
    ranked: Vec<u64>,
}

impl Node for PeakPicker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let bins = Spectrum::largest_size(setup.clock()) / 2 + 1;
        let (found, ranked) = (Vec::with_capacity(bins), Vec::with_capacity(bins));
        Ok(Self { count: setup.count(COUNT), power: vec![0.0; bins + 2 * LANES], found, ranked })
    }

    fn process(&mut self, io: Io) {
        let (input, range, top, mut output) = (io.read(IN), io.knob(RANGE), io.knob(TOP), io.write(OUT));
        for (frame, spectrum) in input.updates() {
            let bins = &spectrum.bins[..spectrum.bins.len().min((top.at(frame) / spectrum.bin_hz) as usize + 2)];
            find_maxima(bins, db_to_ratio(-2.0 * range.at(frame)), &mut self.power, &mut self.found);
            self.keep_strongest(spectrum.bin_hz * spectrum.window_seconds);
            refine(spectrum, &self.power, &self.found, &mut output.emit(frame).partials);
        }
    }
}

impl PeakPicker {
    fn keep_strongest(&mut self, window_bins_a_bin: f32) {
        let split = |key: u64| (f32::from_bits((key >> 32) as u32), key as u32 as f32);
        let (top_power, top_bin) = split(self.found.iter().copied().max().unwrap_or(0));
        self.found.retain(|&key| {
            let (power, bin) = split(key);
            power * ((bin - top_bin).abs() * (window_bins_a_bin / LOBES_FALL_FROM)).max(1.0).powi(6)
                > SIDE_LOBES * top_power
        });
        if let Some(weaker) = self.found.len().checked_sub(self.count).filter(|&weaker| weaker > 0) {
            self.ranked.clone_from(&self.found);
            let weakest_kept = *self.ranked.select_nth_unstable(weaker).1;
            self.found.retain(|&key| key >= weakest_kept);
        }
    }
}

vectorised! {
    fn find_maxima(simd, bins: &[Complex32], least_share: f32, power: &mut [f32], found: &mut Vec<u64>) {
        for (power, bin) in power.iter_mut().zip(bins) {
            *power = bin.norm_sqr();
        }
        // No bin is a peak against what lies past the end.
        power[bins.len()..][..LANES + 1].fill(f32::NAN);
        let mut most = f32x16::splat(simd, 0.0);
        for chunk in power[..bins.len()].chunks(LANES) {
            most = most.max(load(simd, chunk));
        }
        let least = (most.reduce_max() * least_share).max(FAINTEST);
        found.clear();
        for first in (1..bins.len()).step_by(LANES) {
            let (below, at, above) = (load(simd, &power[first - 1..]), load(simd, &power[first..]), load(simd, &power[first + 1..]));
            let mut tops = (at.simd_gt(below.max(least)) & at.simd_ge(above) & at.is_finite()).to_bitmask();
            while tops != 0 {
                let bin = first + tops.trailing_zeros() as usize;
                found.push(u64::from(power[bin].to_bits()) << 32 | bin as u64);
                tops &= tops - 1;
            }
        }
    }
}

vectorised! {
    /// Takes logarithms and angles at the peaks only, a vector of them at a time.
    fn refine(simd, spectrum: &Spectrum, power: &[f32], found: &[u64], peaks: &mut Vec<Partial>) {
        peaks.clear();
        for keys in found.chunks(LANES) {
            let mut around = [[1.0; LANES]; 3];
            for (lane, &key) in keys.iter().enumerate() {
                let bin = key as u32 as usize;
                (around[0][lane], around[1][lane], around[2][lane]) = (power[bin - 1], power[bin], power[bin + 1]);
            }
            // Beside a deep notch the parabola would put the top far too high.
            let at = load(simd, &around[1]);
            let (below, above) = (log2((load(simd, &around[0]) / at).max(0.1)), log2((load(simd, &around[2]) / at).max(0.1)));
            let offsets = (below - above) * 0.5 / (below + above).min(-1e-6);
            let amplitudes = at.sqrt() * exp2((above - below) * offsets * 0.125);
            let mut parts = [[1.0; LANES]; 2];
            for (lane, &key) in keys.iter().enumerate() {
                let bin = key as u32 as usize;
                let (own, other) = (spectrum.bins[bin], spectrum.bins[if offsets[lane] < 0.0 { bin - 1 } else { bin + 1 }]);
                let between = own + (other - own) * offsets[lane].abs();
                (parts[0][lane], parts[1][lane]) = (between.re, between.im);
            }
            let phases = atan2(load(simd, &parts[1]), load(simd, &parts[0]));
            for (lane, &key) in keys.iter().enumerate() {
                let hz = (key as u32 as f32 + offsets[lane]) * spectrum.bin_hz;
                peaks.push(Partial { number: peaks.len() as u32 + 1, hz, amplitude: amplitudes[lane], phase: phases[lane] });
            }
        }
    }
}
