use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use super::maxima::Maxima;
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

/// A neighbour's power counts as at least this share of the peak's: beside a deep notch the parabola
/// would put the top far too high.
const WEAKEST_NEIGHBOUR: f32 = 0.1;

/// For each of a vector of peaks, the bin below it, its own and the one above.
#[derive(Clone, Copy, Default)]
struct Neighbourhoods {
    real: [[f32; LANES]; 3],
    imaginary: [[f32; LANES]; 3],
}

/// A vector of refined peaks.
#[derive(Clone, Copy, Default)]
struct Tops {
    hz: [f32; LANES],
    amplitude: [f32; LANES],
    phase: [f32; LANES],
}

pub struct PeakPicker {
    count: usize,
    maxima: Maxima,
    neighbourhoods: Vec<Neighbourhoods>,
    tops: Vec<Tops>,
}

impl Node for PeakPicker {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let bins = Spectrum::largest_size(setup.clock()) / 2 + 1;
        let count = setup.count(COUNT);
        let vectors = count.div_ceil(LANES);
        settle_on_first_value(setup, IN);
        setup.reserve(IN.name(), Maxima::heap_bytes(bins) + vectors * size_of::<(Neighbourhoods, Tops)>())?;
        Ok(Self {
            count,
            maxima: Maxima::new(bins),
            neighbourhoods: vec![Neighbourhoods::default(); vectors],
            tops: vec![Tops::default(); vectors],
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let range = io.knob(RANGE);
        let top = io.knob(TOP);
        let mut output = io.write(OUT);
        for (frame, spectrum) in input.updates() {
            let count = spectrum.bins.len().min((top.at(frame) / spectrum.bin_hz) as usize + 2);
            self.maxima.find(&spectrum.bins[..count], db_to_ratio(-2.0 * range.at(frame)));
            self.maxima.drop_side_lobes(spectrum.bin_hz * spectrum.window_seconds);
            self.maxima.keep_strongest(self.count);
            self.refine(spectrum, &mut output.emit(frame).partials);
        }
    }
}

impl PeakPicker {
    fn refine(&mut self, spectrum: &Spectrum, peaks: &mut Vec<Partial>) {
        let bins = self.maxima.bins();
        for (around, bins) in self.neighbourhoods.iter_mut().zip(bins.chunks(LANES)) {
            for (lane, &bin) in bins.iter().enumerate() {
                let values: &[Complex32] = &spectrum.bins[bin as u32 as usize - 1..][..3];
                for (side, value) in values.iter().enumerate() {
                    around.real[side][lane] = value.re;
                    around.imaginary[side][lane] = value.im;
                }
            }
        }
        find_tops(bins, &self.neighbourhoods, spectrum.bin_hz, &mut self.tops);
        peaks.clear();
        peaks.extend((0..bins.len()).map(|peak| {
            let Tops { hz, amplitude, phase } = &self.tops[peak / LANES];
            let lane = peak % LANES;
            Partial { number: peak as u32 + 1, hz: hz[lane], amplitude: amplitude[lane], phase: phase[lane] }
        }));
    }
}

vectorised! {
    fn find_tops(simd, bins: &[f32], neighbourhoods: &[Neighbourhoods], bin_hz: f32, tops: &mut [Tops]) {
        for ((bins, around), tops) in bins.chunks(LANES).zip(neighbourhoods).zip(tops) {
            let mut powers = [f32x16::splat(simd, 0.0); 3];
            for (side, power) in powers.iter_mut().enumerate() {
                let real = load(simd, &around.real[side]);
                let imaginary = load(simd, &around.imaginary[side]);
                *power = real * real + imaginary * imaginary;
            }
            // The parabola goes through the logs of the powers, counted from the middle one.
            let below = log2((powers[0] / powers[1]).max(WEAKEST_NEIGHBOUR));
            let above = log2((powers[2] / powers[1]).max(WEAKEST_NEIGHBOUR));
            let offsets = (below - above) * 0.5 / (below + above).min(-1e-6);
            ((load(simd, bins) + offsets) * bin_hz).store_array(&mut tops.hz);
            (powers[1].sqrt() * exp2((above - below) * offsets * 0.125)).store_array(&mut tops.amplitude);
            atan2(at_offsets(&around.imaginary, offsets), at_offsets(&around.real, offsets)).store_array(&mut tops.phase);
        }
    }
}

/// The value on the line between the two bins that each top lies between.
#[inline(always)]
fn at_offsets<S: Simd>([below, own, above]: &[[f32; LANES]; 3], offsets: f32x16<S>) -> f32x16<S> {
    let simd = offsets.simd;
    let neighbour = offsets.simd_lt(0.0).select(load(simd, below), load(simd, above));
    (neighbour - load(simd, own)).mul_add(offsets.abs(), load(simd, own))
}
