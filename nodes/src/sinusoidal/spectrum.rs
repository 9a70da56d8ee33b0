use melisma_engine::prelude::*;

use realfft::num_complex::Complex32;

use crate::dsp::fft::Fft;
use crate::dsp::history::History;
use crate::dsp::interpolate::lerp;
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
    /// The spectrum.
    OUT = Output<Spectrum>("out");
}

const PLAIN_WINDOW_SECONDS: f64 = 0.045;
/// A following window stops growing at this pitch, which sets the latency.
const LOWEST_FOLLOWED_HZ: f64 = 70.0;
const UNVOICED_GLIDE_SECONDS: f64 = 0.02;
const SHORTEST: f64 = 16.0;

pub struct SpectrumNode {
    hop: Hop,
    history: History,
    /// Samples that the window may reach to each side of its middle.
    reach: usize,
    length: f64,
    follower: Option<Follower>,
    /// One for each power of two from the smallest that is needed.
    ffts: Vec<Fft>,
}

struct Follower {
    pitch: PitchGlide,
    /// The pitch of each frame back to the middle of the window.
    recent: History<Pitch>,
    /// The window is this over the pitch.
    length_hz: f64,
    unvoiced: f64,
    share: f64,
}

fn fft_size(length: f64) -> usize {
    ((2.0 * length) as usize).next_power_of_two()
}

impl Node for SpectrumNode {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (clock, fixed) = (setup.clock(), setup.number(WINDOW));
        let most = (Spectrum::largest_size(clock) / 2) as f64;
        if fixed > 0.0 && !(SHORTEST..=most).contains(&fixed) {
            return Err(Refusal::new(
                WINDOW.name(),
                format!("at this rate `window` takes {SHORTEST} to {most} samples, or 0"),
            ));
        }
        let follows = fixed == 0.0 && setup.is_wired(PITCH);
        let (length_hz, unvoiced) = (setup.number(PERIODS) * clock.hz(), setup.number(UNVOICED) * clock.hz());
        let length = if follows {
            unvoiced
        } else if fixed > 0.0 {
            fixed
        } else {
            PLAIN_WINDOW_SECONDS * clock.hz()
        };
        let longest = if follows { unvoiced.max(length_hz / LOWEST_FOLLOWED_HZ) } else { length };
        let (reach, hop_frames) = (longest as usize / 2 + 1, clock.frames_in(setup.number(HOP) / clock.hz()));
        let frames_back = reach.div_ceil(clock.frame());
        let sizes = fft_size(if follows { SHORTEST } else { length }).ilog2()..=fft_size(longest).ilog2();
        setup.reserve(WINDOW.name(), 32 * fft_size(longest))?;
        let follower = follows.then(|| Follower {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            recent: History::new(frames_back + 1),
            length_hz,
            unvoiced,
            share: smoothing_share(hop_frames as f64 * clock.frame_seconds(), UNVOICED_GLIDE_SECONDS),
        });
        let (history, ffts) =
            (History::new(reach + frames_back * clock.frame()), sizes.map(|size| Fft::new(1 << size)).collect());
        Ok(Self { hop: setup.analyse_every(hop_frames, reach), history, reach, length, follower, ffts })
    }

    fn process(&mut self, io: Io) {
        let (input, pitch, clock, mut output) = (io.audio(IN), io.read_optional(PITCH), io.clock(), io.write(OUT));
        for (frame, samples) in input.chunks(clock.frame()).enumerate() {
            self.history.extend(samples);
            if let (Some(follower), Some(pitch)) = (&mut self.follower, &pitch) {
                follower.recent.push(follower.pitch.advance(pitch.fresh(frame)));
            }
            if !self.hop.is_due(io, frame) {
                continue;
            }
            if let Some(Follower { recent, length_hz, unvoiced, share, .. }) = &self.follower {
                let voiced = recent.all()[0].hz().map(|hz| length_hz / f64::from(hz).max(LOWEST_FOLLOWED_HZ));
                self.length = voiced.unwrap_or(lerp(self.length, *unvoiced, *share)).max(SHORTEST);
            }
            let (size, smallest) = (fft_size(self.length), self.ffts[0].samples.len());
            let (last, spectrum) = (self.ffts.len() - 1, output.emit(frame));
            let fft = &mut self.ffts[((size / smallest).ilog2() as usize).min(last)];
            let half = (self.length as usize / 2).min(self.reach - 1);
            centre_window(
                &self.history.all()[self.reach - half..=self.reach + half],
                self.length as f32,
                &mut fft.samples,
            );
            spectrum.bins.resize(fft.bins(), Complex32::ZERO);
            fft.transform(&mut spectrum.bins);
            spectrum.bin_hz = (clock.hz() / fft.samples.len() as f64) as f32;
            spectrum.window_seconds = (self.length / clock.hz()) as f32;
        }
    }
}

/// A Blackman window at `offsets` from its middle, scaled so that a sinusoid shows its amplitude.
#[inline(always)]
fn blackman<S: Simd>(offsets: f32x16<S>, length: f32) -> f32x16<S> {
    let (cosine, scale) = (sin_turns(offsets.mul_add(1.0 / length, 0.25)), 2.0 / (0.42 * length));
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
                store(load(simd, x) * blackman(lane_numbers(simd) + (first + (n * LANES) as f32), length), y);
            }
        }
    }
}
