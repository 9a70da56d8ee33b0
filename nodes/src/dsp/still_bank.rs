//! A [bank of resonators](super::resonator) whose tuning stands still, as matrices that take it
//! through a vector of samples at once. No sample then waits for the one before.

use fearless_simd::f32x8;

use super::resonator::{SECTIONS, Section, State, Tuning};
use super::simd::*;

/// The real and the imaginary part of a lane's first section, and those of its second.
const PARTS: usize = 4;

type Row = [f32; LANES];

/// The first and the second section of all lanes, each as its real and then its imaginary parts.
type StateRows = [Row; 2];

#[derive(Default)]
#[repr(align(64))]
pub(crate) struct StillBank {
    /// What each input sample adds to the output, and to the state at the end.
    output_by_sample: [Row; LANES],
    state_by_sample: [[Row; LANES]; 2],
    /// The same for each part of the state at the start.
    output_by_state: [[Row; PARTS]; SECTIONS],
    state_by_state: [StateRows; PARTS],
    lanes_in_use: usize,
}

/// The bank on its way through samples, one by one.
struct Trial<S: Simd> {
    tuning: Tuning<f32x8<S>>,
    is_doubled: bool,
    first: Section<f32x8<S>>,
    second: Section<f32x8<S>>,
}

impl<S: Simd> Trial<S> {
    #[inline(always)]
    fn new(simd: S, tuning: &Tuning, is_doubled: bool, parts: [f32; PARTS]) -> Self {
        let first = Section { real: f32x8::splat(simd, parts[0]), imaginary: f32x8::splat(simd, parts[1]) };
        let second = Section { real: f32x8::splat(simd, parts[2]), imaginary: f32x8::splat(simd, parts[3]) };
        Self { tuning: tuning.load(simd), is_doubled, first, second }
    }

    #[inline(always)]
    fn tick(&mut self, simd: S, sample: f32) -> f32x8<S> {
        let once = self.first.tick(&self.tuning, f32x8::splat(simd, sample));
        if self.is_doubled { self.second.tick(&self.tuning, once) } else { once }
    }

    #[inline(always)]
    fn state(&self) -> StateRows {
        [
            self.first.real.combine(self.first.imaginary).to_array(),
            self.second.real.combine(self.second.imaginary).to_array(),
        ]
    }
}

vectorised! {
    /// Finds the matrices by trying the bank with a click, and with each part of its state.
    pub(crate) fn measure(simd, bank: &mut StillBank, tuning: &Tuning, is_doubled: bool) {
        bank.lanes_in_use = tuning.lanes_in_use();
        let mut clicked = Trial::new(simd, tuning, is_doubled, [0.0; PARTS]);
        for age in 0..LANES {
            let response = clicked.tick(simd, if age == 0 { 1.0 } else { 0.0 }).reduce_sum();
            for (rows, section) in bank.state_by_sample.iter_mut().zip(clicked.state()) {
                rows[LANES - 1 - age] = section;
            }
            for sample in 0..LANES - age {
                bank.output_by_sample[sample][sample + age] = response;
            }
        }
        for part in 0..PARTS {
            let mut parts = [0.0; PARTS];
            parts[part] = 1.0;
            let mut ringing = Trial::new(simd, tuning, is_doubled, parts);
            for sample in 0..LANES {
                let outputs = ringing.tick(simd, 0.0).to_array();
                for (rows, output) in bank.output_by_state.iter_mut().zip(outputs) {
                    rows[part][sample] = output;
                }
            }
            bank.state_by_state[part] = ringing.state();
        }
    }
}

vectorised! {
    /// The sum of the lanes, for whole vectors of samples.
    pub(crate) fn filter(simd, bank: &StillBank, state: &mut State, input: &[Row], output: &mut [Row]) {
        for (samples, output) in input.iter().zip(output) {
            let mut outputs = weighted_sums(simd, &bank.output_by_sample, samples);
            let parts = [&state.first.real, &state.first.imaginary, &state.second.real, &state.second.imaginary];
            for (lane, rows) in bank.output_by_state.iter().enumerate().take(bank.lanes_in_use) {
                for part in 0..PARTS {
                    outputs[part] = load(simd, &rows[part]).mul_add(parts[part][lane], outputs[part]);
                }
            }
            total(outputs).store_array(output);

            let mut sections = [Section::default(); 2];
            for (number, section) in sections.iter_mut().enumerate() {
                let mut sums = weighted_sums(simd, &bank.state_by_sample[number], samples);
                for part in 0..PARTS {
                    let values = f32x8::load_array_ref(simd, parts[part]);
                    let row = load(simd, &bank.state_by_state[part][number]);
                    sums[part] = row.mul_add(values.combine(values), sums[part]);
                }
                *section = section_of(total(sums));
            }
            [state.first, state.second] = sections;
        }
        state.first = state.first.load(simd).flushed(simd);
        state.second = state.second.load(simd).flushed(simd);
    }
}

/// Each row times its sample, in several sums side by side, which hides the latency of a multiply-add.
#[inline(always)]
fn weighted_sums<S: Simd>(simd: S, rows: &[Row; LANES], samples: &Row) -> [f32x16<S>; PARTS] {
    let mut sums = [f32x16::splat(simd, 0.0); PARTS];
    for first_of_round in (0..LANES).step_by(PARTS) {
        for chain in 0..PARTS {
            let n = first_of_round + chain;
            sums[chain] = load(simd, &rows[n]).mul_add(samples[n], sums[chain]);
        }
    }
    sums
}

#[inline(always)]
fn total<S: Simd>([a, b, c, d]: [f32x16<S>; PARTS]) -> f32x16<S> {
    (a + b) + (c + d)
}

#[inline(always)]
fn section_of<S: Simd>(parts: f32x16<S>) -> Section {
    let (real, imaginary) = parts.split();
    Section { real: real.to_array(), imaginary: imaginary.to_array() }
}
