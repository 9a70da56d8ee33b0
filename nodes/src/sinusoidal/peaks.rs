use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::simd::*;
use crate::settling::settle_on_first_value;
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

/// A neighbour's power counts as at least this share of the peak's: beside a deep notch the parabola
/// would put the top far too high.
const WEAKEST_NEIGHBOUR: f32 = 0.1;

/// A local maximum. Its power's bits lie above its bin's, so comparing whole numbers compares power.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Maximum(u64);

impl Maximum {
    #[inline(always)]
    fn new(power: f32, bin: usize) -> Self {
        Self(u64::from(power.to_bits()) << 32 | bin as u64)
    }

    #[inline(always)]
    fn power(self) -> f32 {
        f32::from_bits((self.0 >> 32) as u32)
    }

    #[inline(always)]
    fn bin(self) -> usize {
        self.0 as u32 as usize
    }
}

pub struct PeakPicker {
    count: usize,
    power: Vec<f32>,
    /// In order of frequency.
    found: Vec<Maximum>,
    /// Room to rank them without losing that order.
    ranked: Vec<Maximum>,
}

impl Node for PeakPicker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let bins = Spectrum::largest_size(setup.clock()) / 2 + 1;
        settle_on_first_value(setup, IN);
        setup.reserve(IN.name(), (bins + 2 * LANES) * size_of::<f32>() + 2 * bins * size_of::<Maximum>())?;
        let found = Vec::with_capacity(bins);
        let ranked = Vec::with_capacity(bins);
        Ok(Self { count: setup.count(COUNT), power: vec![0.0; bins + 2 * LANES], found, ranked })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let range = io.knob(RANGE);
        let top = io.knob(TOP);
        let mut output = io.write(OUT);
        for (frame, spectrum) in input.updates() {
            let count = spectrum.bins.len().min((top.at(frame) / spectrum.bin_hz) as usize + 2);
            let least_power_share = db_to_ratio(-2.0 * range.at(frame));
            find_maxima(&spectrum.bins[..count], least_power_share, &mut self.power, &mut self.found);
            self.drop_side_lobes(spectrum.bin_hz * spectrum.window_seconds);
            self.keep_strongest();
            refine(spectrum, &self.power, &self.found, &mut output.emit(frame).partials);
        }
    }
}

impl PeakPicker {
    /// Drops what may be no more than a side lobe of the strongest peak.
    fn drop_side_lobes(&mut self, window_bins_a_bin: f32) {
        let strongest = self.found.iter().copied().max().unwrap_or_default();
        self.found.retain(|maximum| {
            let bins_apart = (maximum.bin() as f32 - strongest.bin() as f32).abs();
            let lobe_fall = (bins_apart * (window_bins_a_bin / LOBES_FALL_FROM)).max(1.0).powi(6);
            maximum.power() * lobe_fall > SIDE_LOBES * strongest.power()
        });
    }

    fn keep_strongest(&mut self) {
        let surplus = self.found.len().saturating_sub(self.count);
        if surplus > 0 {
            self.ranked.clone_from(&self.found);
            let (_, &mut weakest_kept, _) = self.ranked.select_nth_unstable(surplus);
            self.found.retain(|&maximum| maximum >= weakest_kept);
        }
    }
}

vectorised! {
    fn find_maxima(simd, bins: &[Complex32], least_share: f32, power: &mut [f32], found: &mut Vec<Maximum>) {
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
            let below = load(simd, &power[first - 1..]);
            let at = load(simd, &power[first..]);
            let above = load(simd, &power[first + 1..]);
            let mut tops = (at.simd_gt(below.max(least)) & at.simd_ge(above) & at.is_finite()).to_bitmask();
            // One bit for each lane that holds a maximum; take them from the lowest.
            while tops != 0 {
                let bin = first + tops.trailing_zeros() as usize;
                found.push(Maximum::new(power[bin], bin));
                tops &= tops - 1;
            }
        }
    }
}

vectorised! {
    /// Takes logarithms and angles at the peaks only, a vector of them at a time.
    fn refine(simd, spectrum: &Spectrum, power: &[f32], found: &[Maximum], peaks: &mut Vec<Partial>) {
        peaks.clear();
        for maxima in found.chunks(LANES) {
            let [mut below, mut at, mut above] = [[1.0; LANES]; 3];
            for (lane, maximum) in maxima.iter().enumerate() {
                below[lane] = power[maximum.bin() - 1];
                at[lane] = power[maximum.bin()];
                above[lane] = power[maximum.bin() + 1];
            }
            // The parabola goes through the logs of the powers, counted from the middle one.
            let at = load(simd, &at);
            let below = log2((load(simd, &below) / at).max(WEAKEST_NEIGHBOUR));
            let above = log2((load(simd, &above) / at).max(WEAKEST_NEIGHBOUR));
            let offsets = (below - above) * 0.5 / (below + above).min(-1e-6);
            let amplitudes = at.sqrt() * exp2((above - below) * offsets * 0.125);

            // The phase is read on the line between the two bins that the top lies between.
            let mut real = [1.0; LANES];
            let mut imaginary = [1.0; LANES];
            for (lane, maximum) in maxima.iter().enumerate() {
                let bin = maximum.bin();
                let neighbour = if offsets[lane] < 0.0 { bin - 1 } else { bin + 1 };
                let own = spectrum.bins[bin];
                let between = own + (spectrum.bins[neighbour] - own) * offsets[lane].abs();
                real[lane] = between.re;
                imaginary[lane] = between.im;
            }
            let phases = atan2(load(simd, &imaginary), load(simd, &real));

            for (lane, maximum) in maxima.iter().enumerate() {
                let number = peaks.len() as u32 + 1;
                let hz = (maximum.bin() as f32 + offsets[lane]) * spectrum.bin_hz;
                peaks.push(Partial { number, hz, amplitude: amplitudes[lane], phase: phases[lane] });
            }
        }
    }
}
