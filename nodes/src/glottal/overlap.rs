use melisma_engine::prelude::*;
use realfft::num_complex::Complex32;

use super::limits::{LOWEST_HZ, MOST_SOURCE_HARMONICS};
use crate::dsp::harmonic_oscillator::horner;
use crate::dsp::overlap_add::hand_out;
use crate::dsp::simd::*;
use crate::signals::{Period, Periods};

/// A window reaches a period back from its mark, and the mark itself may lie a little early.
const LATENCY_PERIODS: f64 = 1.1;

/// Turns periods into sound: each is a periodic wave under a Hann window that reaches to the
/// marks on both sides.
pub(super) struct Overlap {
    /// What is due from the start of the next frame out.
    pending: Vec<f32>,
    latency_samples: usize,
    series: Vec<Complex32>,
}

impl Overlap {
    pub fn new(setup: &mut Setup, input: Input<Periods>) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(LATENCY_PERIODS / LOWEST_HZ) + 1;
        let pending_samples = (2 * latency_frames + 1) * clock.frame();
        setup.set_latency(latency_frames);
        let series_bytes = MOST_SOURCE_HARMONICS * size_of::<Complex32>();
        setup.reserve(input.name(), pending_samples * size_of::<f32>() + series_bytes)?;
        Ok(Self {
            pending: vec![0.0; pending_samples],
            latency_samples: latency_frames * clock.frame(),
            series: Vec::with_capacity(MOST_SOURCE_HARMONICS),
        })
    }

    /// `harmonics_of` adds a period's harmonics, counted from its mark, to an empty list.
    pub fn run(
        &mut self,
        io: Io,
        input: Input<Periods>,
        output: Output<Audio>,
        harmonics_of: impl Fn(&Period, &mut Vec<Complex32>),
    ) {
        let input = io.read(input);
        let clock = io.clock();
        for (frame, output) in io.audio_out(output).chunks_mut(clock.frame()).enumerate() {
            if let Some(value) = input.fresh(frame) {
                for period in &value.periods {
                    self.series.clear();
                    harmonics_of(period, &mut self.series);
                    self.add_period(period, clock);
                }
            }
            hand_out(&mut self.pending, output);
        }
    }

    fn add_period(&mut self, period: &Period, clock: Clock) {
        let mark = (self.latency_samples + clock.frame()) as f64 - period.seconds_ago * clock.hz();
        let period_samples = clock.hz() / period.f0;
        let end = ((mark + period_samples).ceil() as usize).min(self.pending.len());
        let start = ((mark - period_samples).ceil() as usize).min(end);
        let speed = (1.0 / period_samples) as f32;
        add_windowed_wave(&self.series, (start as f64 - mark) as f32, speed, &mut self.pending[start..end]);
    }
}

vectorised! {
    /// `pending` starts `first` samples from the mark, and `speed` is in turns a sample.
    fn add_windowed_wave(simd, series: &[Complex32], first: f32, speed: f32, pending: &mut [f32]) {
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
