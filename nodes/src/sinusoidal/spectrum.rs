use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::fft::{self, Fft};
use crate::dsp::history::History;
use crate::dsp::interpolate::{along, lerp};
use crate::dsp::simd::*;
use crate::dsp::smoothing::smoothing_share;
use crate::signals::{Pitch, PitchGlide, Spectrum};

declare! {
    /// The short-time spectrum, under a Blackman window that is fixed or follows the pitch.
    ///
    /// The window is padded to at least twice its length. One of a few periods is as short as
    /// can be while the harmonics stay apart, so it follows vibrato and ornaments best.
    SpectrumNode as "spectrum";
    /// The sound.
    IN = Input<Audio>("in");
    /// The pitch that the window follows.
    PITCH = Input<Pitch>("pitch").optional();
    /// A fixed length for the window. The default, 0, follows `pitch`, or is 45 ms without it.
    WINDOW = Setting("window", Unit::Samples, 0.0, 0.0..=32768.0).whole();
    /// The length of a following window, in pitch periods.
    PERIODS = Setting("periods", Unit::Plain, 3.5, 2.0..=10.0);
    /// Its length where the sound is unvoiced.
    UNVOICED = Setting("unvoiced", Unit::Seconds, 0.012, 0.002..=0.1);
    /// The time between spectra, rounded to whole frames and at least one.
    HOP = Setting("hop", Unit::Samples, 64.0, 0.0..=65536.0);
    /// A following window stops growing at this pitch, which sets the latency.
    LOWEST = Setting("lowest", Unit::Hz, 70.0, 40.0..=1000.0);
    /// A longer window for low notes whose pitch is steady, which parts their harmonics from the
    /// noise between them. The default, 0, gives them none.
    STEADY = Setting("steady", Unit::Seconds, 0.0, 0.0..=0.1);
    /// The spectrum.
    OUT = Output<Spectrum>("out");
}

const PLAIN_WINDOW_SECONDS: f64 = 0.045;
const UNVOICED_GLIDE_SECONDS: f64 = 0.02;
/// How much of the steady window a note gets: by its pitch in Hz, and by the share of its pitch
/// that it moves within the longest window.
const STEADY_BY_PITCH: [[f64; 2]; 2] = [[140.0, 1.0], [200.0, 0.0]];
const STEADY_BY_MOVEMENT: [[f64; 2]; 2] = [[0.015, 1.0], [0.03, 0.0]];
const SHORTEST_SAMPLES: f64 = 16.0;

pub struct SpectrumNode {
    hop: Hop,
    history: History,
    /// How far the window may reach to each side of its middle.
    reach_samples: usize,
    window_samples: f64,
    follower: Option<PitchFollower>,
    /// One for each power of two from the smallest that is needed.
    ffts: Vec<Fft>,
}

/// Chooses the length of a window that follows the pitch.
struct PitchFollower {
    pitch: PitchGlide,
    /// The pitch of each frame that the longest window covers.
    recent: History<Pitch>,
    /// The window is this over the pitch.
    samples_at_one_hz: f64,
    longest_samples: f64,
    steady_samples: f64,
    unvoiced_samples: f64,
    /// The share of the way to the unvoiced length that the window goes in a hop.
    unvoiced_share: f64,
}

impl PitchFollower {
    fn next_window_samples(&self, last_samples: f64) -> f64 {
        let recent = self.recent.all();
        let samples = match recent[recent.len() / 2].hz() {
            Some(hz) => self.voiced_samples(hz.into()),
            None => lerp(last_samples, self.unvoiced_samples, self.unvoiced_share),
        };
        samples.max(SHORTEST_SAMPLES)
    }

    fn voiced_samples(&self, hz: f64) -> f64 {
        let usual_samples = (self.samples_at_one_hz / hz).min(self.longest_samples);
        let lowness = along(&STEADY_BY_PITCH, hz);
        if lowness == 0.0 || self.steady_samples <= usual_samples {
            return usual_samples;
        }
        // An unvoiced frame counts as 0 Hz, so the edges of a note are never steady.
        let pitches = self.recent.all().iter().map(|pitch| pitch.hz().unwrap_or(0.0));
        let span_hz = pitches.clone().fold(0.0, f32::max) - pitches.fold(f32::MAX, f32::min);
        let steadiness = along(&STEADY_BY_MOVEMENT, f64::from(span_hz) / hz);
        lerp(usual_samples, self.steady_samples, lowness * steadiness)
    }
}

fn fft_size(window_samples: f64) -> usize {
    ((2.0 * window_samples) as usize).next_power_of_two()
}

/// The window's length in samples, or nothing if it follows the pitch.
fn fixed_window(setup: &Setup) -> Result<Option<f64>, Refusal> {
    let written = setup.number(WINDOW);
    if written == 0.0 {
        return Ok(if setup.is_wired(PITCH) { None } else { Some(PLAIN_WINDOW_SECONDS * setup.clock().hz()) });
    }
    let most = (Spectrum::largest_size(setup.clock()) / 2) as f64;
    if !(SHORTEST_SAMPLES..=most).contains(&written) {
        let message = format!("at this rate `window` takes {SHORTEST_SAMPLES} to {most} samples, or 0");
        return Err(Refusal::new(WINDOW.name(), message));
    }
    Ok(Some(written))
}

impl Node for SpectrumNode {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let fixed = fixed_window(setup)?;
        let samples_at_one_hz = setup.number(PERIODS) * clock.hz();
        let unvoiced_samples = setup.number(UNVOICED) * clock.hz();
        let shortest = fixed.unwrap_or(SHORTEST_SAMPLES);
        let most_samples = (Spectrum::largest_size(clock) / 2) as f64;
        let longest_samples = (samples_at_one_hz / setup.number(LOWEST)).min(most_samples);
        let steady_samples = setup.number(STEADY) * clock.hz();
        let longest = fixed.unwrap_or(unvoiced_samples.max(longest_samples).max(steady_samples));
        let fft_sizes = (fft_size(shortest).ilog2()..=fft_size(longest).ilog2()).map(|power| 1 << power);

        let hop_frames = clock.frames_in(setup.number(HOP) / clock.hz());
        let reach_samples = longest as usize / 2 + 1;
        let reach_frames = reach_samples.div_ceil(clock.frame());
        let kept_samples = reach_samples + reach_frames * clock.frame();
        let ffts_bytes: usize = fft_sizes.clone().map(fft::heap_bytes).sum();
        let pitches_bytes = if fixed.is_none() { History::<Pitch>::heap_bytes(2 * reach_frames + 1) } else { 0 };
        setup.reserve(WINDOW.name(), ffts_bytes + pitches_bytes + History::<f32>::heap_bytes(kept_samples))?;
        let follower = fixed.is_none().then(|| PitchFollower {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            recent: History::new(2 * reach_frames + 1),
            samples_at_one_hz,
            longest_samples,
            steady_samples,
            unvoiced_samples,
            unvoiced_share: smoothing_share(hop_frames as f64 * clock.frame_seconds(), UNVOICED_GLIDE_SECONDS),
        });
        Ok(Self {
            hop: setup.analyse_every(hop_frames, reach_samples),
            history: History::new(kept_samples),
            reach_samples,
            window_samples: fixed.unwrap_or(unvoiced_samples),
            follower,
            ffts: fft_sizes.map(Fft::new).collect(),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read_optional(PITCH);
        let clock = io.clock();
        let mut output = io.write(OUT);
        for (frame, samples) in input.chunks(clock.frame()).enumerate() {
            self.history.extend(samples);
            if let Some(follower) = &mut self.follower
                && let Some(pitch) = &pitch
            {
                follower.recent.push(follower.pitch.advance(pitch.fresh(frame)));
            }
            if !self.hop.is_due(io, frame) {
                continue;
            }
            if let Some(follower) = &self.follower {
                self.window_samples = follower.next_window_samples(self.window_samples);
            }
            self.transform(output.emit(frame), clock);
        }
    }
}

impl SpectrumNode {
    fn transform(&mut self, spectrum: &mut Spectrum, clock: Clock) {
        let doublings = (fft_size(self.window_samples) / self.ffts[0].samples.len()).ilog2() as usize;
        let index = doublings.min(self.ffts.len() - 1);
        let fft = &mut self.ffts[index];
        let middle = self.reach_samples;
        let half = (self.window_samples as usize / 2).min(self.reach_samples - 1);
        centre_window(&self.history.all()[middle - half..=middle + half], self.window_samples as f32, &mut fft.samples);
        spectrum.bins.resize(fft.bins(), Complex32::ZERO);
        fft.transform(&mut spectrum.bins);
        spectrum.bin_hz = (clock.hz() / fft.samples.len() as f64) as f32;
        spectrum.window_seconds = (self.window_samples / clock.hz()) as f32;
    }
}

/// A Blackman window at `offsets` from its middle, scaled so that a sinusoid shows its amplitude.
/// It is `0.42 + 0.5 cos(x) + 0.08 cos(2x)`, written as a quadratic in `cos(x)`.
#[inline(always)]
fn blackman<S: Simd>(offsets: f32x16<S>, length: f32) -> f32x16<S> {
    let cosine = sin_turns(offsets.mul_add(1.0 / length, 0.25));
    let scale = 2.0 / (0.42 * length);
    cosine.mul_add(0.16 * scale, 0.5 * scale).mul_add(cosine, 0.34 * scale)
}

vectorised! {
    /// Windows `frame` with its middle at index 0, so that phases are those of the middle.
    fn centre_window(simd, frame: &[f32], length: f32, padded: &mut [f32]) {
        let (before, after) = frame.split_at(frame.len() / 2);
        let (head, rest) = padded.split_at_mut(after.len());
        let (zeros, tail) = rest.split_at_mut(rest.len() - before.len());
        zeros.fill(0.0);
        for (first, input, output) in [(0.0, after, head), (-(before.len() as f32), before, tail)] {
            for (n, (x, y)) in input.chunks(LANES).zip(output.chunks_mut(LANES)).enumerate() {
                let offsets = lane_numbers(simd) + (first + (n * LANES) as f32);
                store(load(simd, x) * blackman(offsets, length), y);
            }
        }
    }
}
