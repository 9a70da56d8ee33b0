use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Splits a voice into its harmonics and what lies between them, by comparing each period with
    /// its two neighbours. The two add up to the voice.
    ///
    /// It is a filter that depends only on the pitch, so one pitch splits every channel alike.
    HarmonicComb as "harmonic_comb";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// The lowest pitch to split at. The latency is one period of it.
    LOWEST = Setting("lowest", Unit::Hz, 47.0, 40.0..=1000.0);
    /// What repeats, and all that is unvoiced.
    HARMONIC = Output<Audio>("harmonic");
    /// The breath between the harmonics.
    RESIDUAL = Output<Audio>("residual");
}

/// Samples that the interpolation reads beyond a period.
const MARGIN_SAMPLES: usize = 2;
const FADE_SECONDS: f64 = 0.01;
/// A period that moves faster than this has jumped, and the comb fades out before it follows.
const FASTEST_SHARE_A_SECOND: f32 = 15.0;

#[derive(Clone, Copy)]
struct Comb {
    period_samples: f32,
    /// From 0, where nothing is residual, to 1.
    depth: f32,
}

pub struct HarmonicComb {
    pitch: PitchGlide,
    /// The pitch of each frame back to the one being split, and the samples to both sides of it.
    pitches: History<Pitch>,
    samples: History,
    latency_samples: usize,
    comb: Comb,
}

impl Node for HarmonicComb {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let longest_samples = (clock.hz() / setup.number(LOWEST)).ceil() as usize;
        let latency_frames = (longest_samples + MARGIN_SAMPLES).div_ceil(clock.frame());
        setup.set_latency(latency_frames);
        let wait_seconds = pitch_wait_seconds(setup, PITCH);
        setup.set_settling(wait_seconds + FADE_SECONDS);
        let kept_samples = (2 * latency_frames + 1) * clock.frame();
        let bytes = History::<f32>::heap_bytes(kept_samples) + History::<Pitch>::heap_bytes(latency_frames + 1);
        setup.reserve(LOWEST.name(), bytes)?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            pitches: History::new(latency_frames + 1),
            samples: History::new(kept_samples),
            latency_samples: latency_frames * clock.frame(),
            comb: Comb { period_samples: 1.0, depth: 0.0 },
        })
    }

    fn process(&mut self, io: Io) {
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut residuals = io.audio_out(RESIDUAL);
        io.each_frame(IN, HARMONIC, |frame, input, harmonic| {
            self.samples.extend(input);
            self.pitches.push(self.pitch.advance(pitch.fresh(frame)));
            let before = self.comb;
            self.comb = self.next_comb(clock);

            // Through the frame, the last comb fades into the new one.
            let residual = &mut residuals[clock.samples_of(frame)];
            let step = 1.0 / input.len() as f32;
            residual.fill(0.0);
            self.add_residual(before, |n| 1.0 - (n + 1) as f32 * step, residual);
            self.add_residual(self.comb, |n| (n + 1) as f32 * step, residual);
            let voice = &self.samples.all()[self.latency_samples..];
            for ((harmonic, voice), residual) in harmonic.iter_mut().zip(voice).zip(residual) {
                *harmonic = voice - *residual;
            }
        });
    }
}

impl HarmonicComb {
    fn next_comb(&self, clock: Clock) -> Comb {
        let Comb { period_samples, depth } = self.comb;
        let fade = (clock.frame_seconds() / FADE_SECONDS) as f32;
        let longest_samples = (self.latency_samples - MARGIN_SAMPLES) as f32;
        let largest_step = FASTEST_SHARE_A_SECOND * clock.frame_seconds() as f32 * period_samples;
        match self.pitches.all()[0].hz().map(|hz| clock.hz() as f32 / hz) {
            Some(wanted)
                if wanted <= longest_samples && (depth == 0.0 || (wanted - period_samples).abs() < largest_step) =>
            {
                Comb { period_samples: wanted, depth: (depth + fade).min(1.0) }
            }
            _ => Comb { period_samples, depth: (depth - fade).max(0.0) },
        }
    }

    /// Adds `x(t) / 2 - (x(t - T) + x(t + T)) / 4`, whose gain is 0 at each harmonic and 1 halfway
    /// between two.
    fn add_residual(&self, comb: Comb, share: impl Fn(i32) -> f32, residual: &mut [f32]) {
        if comb.depth == 0.0 {
            return;
        }
        let length = residual.len();
        let from = |start: usize| &self.samples.all()[start..][..length];
        let whole = comb.period_samples as usize;
        let weights = cubic_weights(comb.period_samples.fract());
        let now = from(self.latency_samples);
        let earlier = [0, 1, 2, 3].map(|tap| from(self.latency_samples + 1 - whole - tap));
        let later = [0, 1, 2, 3].map(|tap| from(self.latency_samples + whole + tap - 1));
        for n in 0..length {
            let mut neighbours = 0.0;
            for tap in 0..weights.len() {
                neighbours += weights[tap] * (earlier[tap][n] + later[tap][n]);
            }
            residual[n] += comb.depth * share(n as i32) * (0.5 * now[n] - 0.25 * neighbours);
        }
    }
}

/// Lagrange's weights on the samples at -1, 0, 1 and 2, for the value at `t`.
fn cubic_weights(t: f32) -> [f32; 4] {
    [
        -t * (t - 1.0) * (t - 2.0) / 6.0,
        (t + 1.0) * (t - 1.0) * (t - 2.0) / 2.0,
        -(t + 1.0) * t * (t - 2.0) / 2.0,
        (t + 1.0) * t * (t - 1.0) / 6.0,
    ]
}
