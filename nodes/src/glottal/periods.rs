use melisma_engine::prelude::*;

use std::f64::consts::TAU;

use realfft::num_complex::Complex32;

use super::limits::LOWEST_HZ;
use crate::dsp::arx::model::{BAND_HZ, MOST_HARMONICS};
use crate::dsp::complex::{narrow, turning};
use crate::dsp::history::History;
use crate::dsp::interpolate::lerp;
use crate::dsp::simd::*;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Period, Periods, Pitch, PitchGlide};

declare! {
    /// Marks each glottal period, always at the same place in the waveform, and measures its
    /// harmonics up to 5.5 kHz. The window is three periods long and bends with the pitch.
    PeriodMeter as "periods";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch. There are no periods where it is unvoiced or under 47 Hz.
    PITCH = Input<Pitch>("pitch");
    /// The periods, with no pulse fitted yet.
    OUT = Output<Periods>("out");
}

/// Half the window, in periods. A Hann window of whole periods is blind to the other harmonics.
const HALF_WINDOW_PERIODS: f64 = 1.5;
/// The most that the pitch is taken to change, and a mark is moved, in one period.
const STEEPEST: f64 = 0.05;
const LARGEST_PULL: f64 = 0.1;
/// A period whose harmonics have less power than this is silence.
const FAINTEST: f32 = 1e-16;
/// Factors on half the window: for how far it reaches when it bends, and for the latency.
const BEND_MARGIN: f64 = 1.05;
const LATENCY_MARGIN: f64 = 1.1;
/// Harmonics above this share of the sample rate are not measured.
const HIGHEST: f64 = 0.48;

pub struct PeriodMeter {
    pitch: PitchGlide,
    /// The samples, and the pitch at the ends of frames, to both sides of the frame being marked.
    samples: History,
    pitches: History<Pitch>,
    latency_frames: usize,
    /// Samples from the start of that frame to the next mark.
    next_mark: f64,
    previous: Option<Period>,
}

impl Node for PeriodMeter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency_frames = clock.frames_in(LATENCY_MARGIN * HALF_WINDOW_PERIODS / LOWEST_HZ) + 1;
        let kept_frames = 2 * latency_frames + 1;
        setup.set_latency(latency_frames);
        let seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(seconds);
        setup.set_hop(1);
        let samples_bytes = History::<f32>::heap_bytes(kept_frames * clock.frame());
        setup.reserve(IN.name(), size_of::<Self>() + samples_bytes + History::<Pitch>::heap_bytes(kept_frames + 1))?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            samples: History::new(kept_frames * clock.frame()),
            pitches: History::new(kept_frames + 1),
            latency_frames,
            next_mark: 0.0,
            previous: None,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut output = io.write(OUT);
        for (frame, samples) in input.chunks(clock.frame()).enumerate() {
            self.samples.extend(samples);
            self.pitches.push(self.pitch.advance(pitch.fresh(frame)));
            while self.next_mark < samples.len() as f64 {
                self.previous = self.measure(clock);
                match &self.previous {
                    Some(period) => Periods::add(&mut output, frame, period),
                    None => self.next_mark = samples.len() as f64,
                }
            }
            self.next_mark -= samples.len() as f64;
        }
    }
}

impl PeriodMeter {
    /// Turns a sample, at so many samples from the start of the frame being marked.
    fn speed_at(&self, samples: f64, clock: Clock) -> Option<f64> {
        let place = self.latency_frames as f64 + samples / clock.frame() as f64;
        let before_hz = self.pitches.all().get(place as usize)?.hz()?;
        let after_hz = self.pitches.all().get(place as usize + 1)?.hz()?;
        let hz = lerp(f64::from(before_hz), f64::from(after_hz), place.fract());
        (hz >= LOWEST_HZ).then(|| hz / clock.hz())
    }

    /// The share by which the pitch rises in one period at the next mark.
    fn bend_at_mark(&self, speed: f64, clock: Clock) -> f64 {
        let period_samples = 1.0 / speed;
        let before = self.speed_at(self.next_mark - period_samples, clock).unwrap_or(speed);
        let after = self.speed_at(self.next_mark + period_samples, clock).unwrap_or(speed);
        ((after - before) / (2.0 * speed)).clamp(-STEEPEST, STEEPEST)
    }

    fn harmonics_at_mark(&self, speed: f64, bend: f64, clock: Clock, harmonics: &mut [Complex32]) {
        let samples = self.samples.all();
        let middle = (self.latency_frames * clock.frame()) as f64 + self.next_mark;
        let reach = BEND_MARGIN * HALF_WINDOW_PERIODS / speed;
        let start = (middle - reach) as usize;
        let end = ((middle + reach) as usize).min(samples.len());
        project(&samples[start..end], (start as f64 - middle) as f32, speed as f32, bend as f32, harmonics);
    }

    /// Measures the period at the next mark, if it is voiced, and moves the mark on.
    fn measure(&mut self, clock: Clock) -> Option<Period> {
        let speed = self.speed_at(self.next_mark, clock)?;
        let bend = self.bend_at_mark(speed, clock);
        let f0 = speed * clock.hz();
        let count = ((BAND_HZ.min(HIGHEST * clock.hz()) / f0) as usize).clamp(1, MOST_HARMONICS);
        let mut harmonics = [Complex32::ZERO; MOST_HARMONICS];
        self.harmonics_at_mark(speed, bend, clock, &mut harmonics[..count]);
        let power: f32 = harmonics.iter().map(Complex32::norm_sqr).sum();
        if !(FAINTEST..f32::MAX).contains(&power) {
            return None;
        }

        // Pull the mark to the place in the waveform that the last one had.
        let late_turns = self.previous.as_ref().map_or(0.0, |previous| lateness(&harmonics, previous.measured()));
        for (harmonic, turn) in harmonics[..count].iter_mut().zip(turning(-late_turns)) {
            *harmonic *= narrow(turn);
        }
        let mark = self.next_mark - late_turns / speed;
        self.next_mark = mark + (1.0 - bend / 2.0) / speed;
        let seconds_ago = (clock.frame() as f64 - mark) / clock.hz();
        let is_first = self.previous.is_none();
        Some(Period {
            seconds_ago,
            f0,
            is_first,
            count,
            harmonics,
            guess: Default::default(),
            model: Default::default(),
            error_db: 0.0,
            closed_phase: None,
        })
    }
}

/// The turns by which `now` lies further into the waveform than `before`: two of Newton's steps
/// towards the top of their correlation.
fn lateness(now: &[Complex32], before: &[Complex32]) -> f64 {
    let mut late = 0.0;
    for _ in 0..2 {
        let mut slope = 0.0;
        let mut curvature = 0.0;
        for (index, turn) in (0..before.len()).zip(turning(-late)) {
            let k = (index + 1) as f64;
            let cross = now[index] * before[index].conj() * narrow(turn);
            slope += k * f64::from(cross.im);
            curvature += k * k * f64::from(cross.norm());
        }
        if curvature > 0.0 {
            late = (late + slope / (TAU * curvature)).clamp(-LARGEST_PULL, LARGEST_PULL);
        }
    }
    late
}

vectorised! {
    /// Fourier coefficients against a phase that is `x + bend x^2 / 2` turns after `x` periods.
    /// The samples start `first` samples from the mark.
    fn project(simd, samples: &[f32], first: f32, speed: f32, bend: f32, harmonics: &mut [Complex32]) {
        let half_window = HALF_WINDOW_PERIODS as f32;
        let zero = f32x16::splat(simd, 0.0);
        let mut real_sums = [zero; MOST_HARMONICS];
        let mut imaginary_sums = [zero; MOST_HARMONICS];
        for (n, samples) in samples.chunks(LANES).enumerate() {
            let x = (lane_numbers(simd) + (first + (n * LANES) as f32)) * speed;
            let turns = x.mul_add(0.5 * bend, 1.0) * x;
            let hann = sin_turns((turns.abs() * (0.5 / half_window)).min(0.5) + 0.25).mul_add(0.5, 0.5);
            let cosine = sin_turns(turns + 0.25);
            let sine = sin_turns(-turns);
            // Each sample weighs as much as the phase that it covers, and turns once more for each harmonic.
            let mut real = load(simd, samples) * hann * x.mul_add(bend, 1.0);
            let mut imaginary = zero;
            for (real_sum, imaginary_sum) in real_sums[..harmonics.len()].iter_mut().zip(&mut imaginary_sums) {
                let next_real = real.mul_sub(cosine, imaginary * sine);
                imaginary = real.mul_add(sine, imaginary * cosine);
                real = next_real;
                *real_sum += real;
                *imaginary_sum += imaginary;
            }
        }
        for (k, harmonic) in harmonics.iter_mut().enumerate() {
            let sum = Complex32::new(real_sums[k].reduce_sum(), imaginary_sums[k].reduce_sum());
            *harmonic = sum * (2.0 * speed / half_window);
        }
    }
}
