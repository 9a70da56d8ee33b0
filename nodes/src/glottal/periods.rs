use melisma_engine::prelude::*;

use std::f64::consts::TAU;

use realfft::num_complex::Complex32;

use super::limits::LOWEST_HZ;
use crate::dsp::arx::model::{BAND_HZ, MOST_HARMONICS};
use crate::dsp::complex::{narrow, turning};
use crate::dsp::history::History;
use crate::dsp::interpolate::lerp;
use crate::dsp::simd::*;
use crate::signals::{Period, Periods, Pitch, PitchGlide};

declare! {
    /// Marks each glottal period, always at the same place in the waveform, and measures its
    /// harmonics up to 5.5 kHz. The window is three periods long and bends with the pitch.
    PeriodMeter as "periods";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch. There are no periods where it is unvoiced or under 57 Hz.
    PITCH = Input<Pitch>("pitch");
    /// The periods, with no pulse fitted yet.
    OUT = Output<Periods>("out");
}

/// Half the window, in periods. A Hann window of whole periods is blind to the other harmonics.
const HALF: f64 = 1.5;
/// The most that the pitch is taken to change, and a mark is moved, in one period.
const STEEPEST: f64 = 0.05;
const LARGEST_PULL: f64 = 0.1;
const FAINTEST: f32 = 1e-16;

pub struct PeriodMeter {
    pitch: PitchGlide,
    /// The samples, and the pitch at the ends of frames, to both sides of the frame being marked.
    samples: History,
    pitches: History<Pitch>,
    latency: usize,
    /// Samples from the start of that frame to the next mark.
    next_mark: f64,
    previous: Option<Period>,
}

impl Node for PeriodMeter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, pitch) = (setup.clock(), PitchGlide::new(setup.hop_of(PITCH)));
        let latency = clock.frames_in(1.1 * HALF / LOWEST_HZ) + 1;
        setup.set_latency(latency);
        setup.set_hop(1);
        let (samples, pitches) = (History::new((2 * latency + 1) * clock.frame()), History::new(2 * latency + 2));
        Ok(Self { pitch, samples, pitches, latency, next_mark: 0.0, previous: None })
    }

    fn process(&mut self, io: Io) {
        let (input, pitch, clock, mut output) = (io.audio(IN), io.read(PITCH), io.clock(), io.write(OUT));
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
        let place = self.latency as f64 + samples / clock.frame() as f64;
        let [before, after] = [0, 1].map(|n| self.pitches.all().get(place as usize + n)?.hz().map(f64::from));
        Some(lerp(before?, after?, place.fract())).filter(|&hz| hz >= LOWEST_HZ).map(|hz| hz / clock.hz())
    }

    fn measure(&mut self, clock: Clock) -> Option<Period> {
        let speed = self.speed_at(self.next_mark, clock)?;
        let [before, after] =
            [-1.0, 1.0].map(|side| self.speed_at(self.next_mark + side / speed, clock).unwrap_or(speed));
        let bend = ((after - before) / (2.0 * speed)).clamp(-STEEPEST, STEEPEST);
        let (f0, middle) = (speed * clock.hz(), (self.latency * clock.frame()) as f64 + self.next_mark);
        let (all, reach) = (self.samples.all(), 1.05 * HALF / speed);
        let window = (middle - reach) as usize..((middle + reach) as usize).min(all.len());
        let count = ((BAND_HZ.min(0.48 * clock.hz()) / f0) as usize).clamp(1, MOST_HARMONICS);
        let mut harmonics = [Complex32::ZERO; MOST_HARMONICS];
        project(
            &all[window.clone()],
            (window.start as f64 - middle) as f32,
            speed as f32,
            bend as f32,
            &mut harmonics[..count],
        );
        if !(FAINTEST..f32::MAX).contains(&harmonics.iter().map(Complex32::norm_sqr).sum()) {
            return None;
        }
        let late = self.previous.as_ref().map_or(0.0, |previous| lateness(&harmonics, previous.measured()));
        harmonics[..count].iter_mut().zip(turning(-late)).for_each(|(harmonic, turn)| *harmonic *= narrow(turn));
        let mark = self.next_mark - late / speed;
        self.next_mark = mark + (1.0 - bend / 2.0) / speed;
        let (seconds_ago, is_first) = ((clock.frame() as f64 - mark) / clock.hz(), self.previous.is_none());
        Some(Period {
            seconds_ago,
            f0,
            is_first,
            count,
            harmonics,
            guess: Default::default(),
            model: Default::default(),
            error_db: 0.0,
        })
    }
}

/// The turns by which `now` lies further into the waveform than `before`.
fn lateness(now: &[Complex32], before: &[Complex32]) -> f64 {
    let mut late = 0.0;
    for _ in 0..2 {
        let (mut slope, mut curvature) = (0.0, 0.0);
        for (k, ((now, before), turn)) in (1..).map(f64::from).zip(now.iter().zip(before).zip(turning(-late))) {
            let cross = now * before.conj() * narrow(turn);
            slope += k * f64::from(cross.im);
            curvature += k * k * f64::from(cross.norm());
        }
        late =
            if curvature > 0.0 { (late + slope / (TAU * curvature)).clamp(-LARGEST_PULL, LARGEST_PULL) } else { late };
    }
    late
}

vectorised! {
    /// Fourier coefficients against a phase that is `x + bend x^2 / 2` turns after `x` periods.
    /// The samples start `first` samples from the mark.
    fn project(simd, samples: &[f32], first: f32, speed: f32, bend: f32, harmonics: &mut [Complex32]) {
        let zero = f32x16::splat(simd, 0.0);
        let mut sums = [(zero, zero); MOST_HARMONICS];
        for (n, samples) in samples.chunks(LANES).enumerate() {
            let x = (lane_numbers(simd) + (first + (n * LANES) as f32)) * speed;
            let turns = x.mul_add(0.5 * bend, 1.0) * x;
            let hann = sin_turns((turns.abs() * (0.5 / HALF as f32)).min(0.5) + 0.25).mul_add(0.5, 0.5);
            let (cosine, sine) = (sin_turns(turns + 0.25), sin_turns(-turns));
            let (mut real, mut imaginary) = (load(simd, samples) * hann * x.mul_add(bend, 1.0), zero);
            for sum in &mut sums[..harmonics.len()] {
                (real, imaginary) = (real.mul_sub(cosine, imaginary * sine), real.mul_add(sine, imaginary * cosine));
                *sum = (sum.0 + real, sum.1 + imaginary);
            }
        }
        for (harmonic, (real, imaginary)) in harmonics.iter_mut().zip(sums) {
            *harmonic = Complex32::new(real.reduce_sum(), imaginary.reduce_sum()) * (2.0 * speed / HALF as f32);
        }
    }
}
