use melisma_engine::prelude::*;
use realfft::num_complex::Complex32;

use super::limits::{LOWEST_HZ, MOST_SOURCE_HARMONICS};
use crate::dsp::harmonic_oscillator::horner;
use crate::dsp::overlap_add::hand_out;
use crate::dsp::simd::*;
use crate::signals::{Period, Periods};

/// Turns periods into sound: each is a periodic wave under a Hann window that reaches to the
/// marks on both sides.
pub(super) struct Overlap {
    /// What is due from the start of the next frame out.
    pending: Vec<f32>,
    latency_samples: usize,
    series: Vec<Complex32>,
}

impl Overlap {
    pub fn new(setup: &mut Setup) -> Self {
        let clock = setup.clock();
        let latency = clock.frames_in(1.1 / LOWEST_HZ) + 1;
        setup.set_latency(latency);
        let (pending, series) =
            (vec![0.0; (2 * latency + 1) * clock.frame()], Vec::with_capacity(MOST_SOURCE_HARMONICS));
        Self { pending, latency_samples: latency * clock.frame(), series }
    }

    /// `harmonics_of` adds a period's harmonics, counted from its mark, to an empty list.
    pub fn run(
        &mut self,
        io: Io,
        input: Input<Periods>,
        output: Output<Audio>,
        harmonics_of: impl Fn(&Period, &mut Vec<Complex32>),
    ) {
        let (input, clock) = (io.read(input), io.clock());
        for (frame, output) in io.audio_out(output).chunks_mut(clock.frame()).enumerate() {
            for period in input.fresh(frame).iter().flat_map(|value| &value.periods) {
                self.series.clear();
                harmonics_of(period, &mut self.series);
                let (mark, length) = (
                    (self.latency_samples + output.len()) as f64 - period.seconds_ago * clock.hz(),
                    clock.hz() / period.f0,
                );
                let end = ((mark + length).ceil() as usize).min(self.pending.len());
                let start = ((mark - length).ceil() as usize).min(end);
                add_period(
                    &self.series,
                    (start as f64 - mark) as f32,
                    (1.0 / length) as f32,
                    &mut self.pending[start..end],
                );
            }
            hand_out(&mut self.pending, output);
        }
    }
}

vectorised! {
    fn add_period(simd, series: &[Complex32], first: f32, speed: f32, pending: &mut [f32]) {
        for (pass, pending) in pending.chunks_mut(2 * LANES).enumerate() {
            let early = (lane_numbers(simd) + (first + (pass * 2 * LANES) as f32)) * speed;
            let turns = [early, early + LANES as f32 * speed];
            let cosines = [sin_turns(turns[0] + 0.25), sin_turns(turns[1] + 0.25)];
            let waves = horner(simd, series, cosines, [sin_turns(turns[0]), sin_turns(turns[1])]);
            for ((wave, turns), pending) in waves.into_iter().zip(turns).zip(pending.chunks_mut(LANES)) {
                let hann = sin_turns(turns.mul_add(0.5, 0.25)).mul_add(0.5, 0.5);
                store(wave.mul_add(hann, load(simd, pending)), pending);
            }
        }
    }
}
