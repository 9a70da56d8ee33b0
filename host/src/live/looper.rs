//! Recordings that go round, on one timeline, with no click at a jump.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

use anyhow::{Result, ensure};

use crate::error::{Advice, Error, Warning};
use crate::recording::AudioSource;

const CROSS_FADE_SECONDS: f64 = 0.02;
/// A loop is held in memory, in all of its channels.
const MOST_SAMPLES: usize = 1 << 28;
const SAMPLES_A_READ: usize = 1 << 16;

/// The part of the take to loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Region {
    pub start_seconds: f64,
    /// Without it, the loop ends with the take.
    pub end_seconds: Option<f64>,
}

impl Region {
    pub(super) fn start_sample(self, rate_hz: u32) -> u64 {
        (self.start_seconds * f64::from(rate_hz)) as u64
    }

    pub(super) fn end_sample(self, rate_hz: u32) -> Option<u64> {
        Some((self.end_seconds? * f64::from(rate_hz)) as u64)
    }
}

fn cross_fade_samples(rate_hz: u32) -> usize {
    (CROSS_FADE_SECONDS * f64::from(rate_hz)) as usize
}

/// The angle of an equal-power fade, on a curve with level ends.
fn fade_angle(elapsed: usize, length: usize) -> f32 {
    FRAC_PI_2 * (FRAC_PI_2 * (elapsed as f32 + 0.5) / length as f32).sin().powi(2)
}

/// The region of one recording, and a little more to fade out over.
pub(super) struct LoopedTake {
    pub channels: Vec<Vec<f32>>,
    first_sample: u64,
    /// Where the recording or the region ends, whichever comes first.
    pub end_sample: u64,
}

impl LoopedTake {
    pub fn load(source: &AudioSource, rate_hz: u32, region: Region, warn: &mut dyn FnMut(Warning)) -> Result<Self> {
        let mut stream = source.open()?.at_rate(rate_hz)?;
        let fade_samples = cross_fade_samples(rate_hz);
        let first_sample = region.start_sample(rate_hz);
        let region_end = region.end_sample(rate_hz).unwrap_or(u64::MAX);
        let last_wanted = region_end.saturating_add(fade_samples as u64);
        let mut channels = vec![Vec::new(); stream.format().channels];
        let mut block = vec![0.0; SAMPLES_A_READ];
        let mut position = 0;
        while let count @ 1.. = stream.advance((last_wanted - position).min(SAMPLES_A_READ as u64) as usize)? {
            let skipped = first_sample.saturating_sub(position).min(count as u64) as usize;
            for (number, channel) in channels.iter_mut().enumerate() {
                stream.copy_channel(number, &mut block);
                channel.extend(&block[skipped..count]);
            }
            position += count as u64;
            if channels[0].len() * channels.len() > MOST_SAMPLES {
                return Err(Error::advising(
                    format!("{} is too long to loop whole", source.name()),
                    Advice::ChooseRegion,
                )
                .into());
            }
        }
        let seconds = position as f64 / f64::from(rate_hz);
        ensure!(!channels[0].is_empty(), "there is nothing to loop: {} ends at {seconds:.2} s", source.name());
        for text in stream.warnings() {
            warn(text.into());
        }
        // With nothing after its end to fade out over, the recording itself must fade.
        if position < last_wanted {
            for channel in &mut channels {
                fade_out_end(channel, fade_samples);
            }
        }
        Ok(Self { channels, first_sample, end_sample: position.min(region_end) })
    }

    /// The lowest and the highest sample of any channel in a stretch of the take.
    pub fn extremes(&self, positions: Range<u64>) -> [f32; 2] {
        let mut extremes = [0.0_f32; 2];
        for channel in 0..self.channels.len() {
            for sample in positions.clone().map(|position| self.sample(channel, position)) {
                extremes = [extremes[0].min(sample), extremes[1].max(sample)];
            }
        }
        extremes
    }

    fn sample(&self, channel: usize, position: u64) -> f32 {
        let index = position.checked_sub(self.first_sample);
        index.and_then(|index| self.channels[channel].get(index as usize)).copied().unwrap_or(0.0)
    }
}

fn fade_out_end(samples: &mut [f32], fade_samples: usize) {
    let length = fade_samples.min(samples.len() / 2);
    let start = samples.len() - length;
    for (elapsed, sample) in samples[start..].iter_mut().enumerate() {
        *sample *= fade_angle(elapsed, length).cos();
    }
}

/// Where in the take the sound is. All inputs, curves and melodies follow it.
pub(super) struct Playhead {
    /// In samples of the take. A loop without an end ends at the greatest number.
    pub bounds: Range<u64>,
    /// The bounds when all that there is goes round.
    widest_bounds: Range<u64>,
    pub position: u64,
    pub is_paused: bool,
    /// Where it would be without its last jump; nothing if it has started from silence.
    position_without_jump: Option<u64>,
    samples_since_jump: usize,
    fade_samples: usize,
}

impl Playhead {
    pub fn new(bounds: Range<u64>, rate_hz: u32) -> Self {
        // A fade must be over before the next jump.
        let fade_samples = (cross_fade_samples(rate_hz) as u64).min(bounds.end - bounds.start) as usize;
        Self {
            position: bounds.start,
            is_paused: false,
            widest_bounds: bounds.clone(),
            bounds,
            position_without_jump: None,
            samples_since_jump: 0,
            fade_samples,
        }
    }

    /// The take fades out and stands still, or fades in and goes on.
    pub fn pause(&mut self, is_paused: bool) {
        if is_paused != self.is_paused {
            self.is_paused = is_paused;
            self.position_without_jump = is_paused.then_some(self.position);
            self.samples_since_jump = 0;
        }
    }

    /// Lets only a part go round, or with none, all again. A part is at least as long as a fade.
    pub fn loop_over(&mut self, part: Option<Range<u64>>) {
        let widest = self.widest_bounds.clone();
        let shortest = self.fade_samples as u64;
        let part = part.unwrap_or(widest.clone());
        let start = part.start.clamp(widest.start, widest.end - shortest);
        self.bounds = start..part.end.clamp(start + shortest, widest.end);
        if !self.bounds.contains(&self.position) {
            self.jump(start);
        }
    }

    /// Goes to the nearest position within the loop.
    pub fn jump(&mut self, position: u64) {
        if !self.is_paused {
            let has_played = self.samples_since_jump > 0 || self.position_without_jump.is_some();
            self.position_without_jump = has_played.then_some(self.position);
            self.samples_since_jump = 0;
        }
        self.position = position.clamp(self.bounds.start, self.bounds.end - 1);
    }

    pub fn samples_until_end(&self) -> u64 {
        if self.is_paused { u64::MAX } else { self.bounds.end - self.position }
    }

    /// Copies a channel from here on, without moving.
    pub fn read(&self, take: &LoopedTake, channel: usize, out: &mut [f32]) {
        for (n, out) in out.iter_mut().enumerate() {
            *out = if self.is_paused { 0.0 } else { take.sample(channel, self.position + n as u64) };
            let elapsed = self.samples_since_jump + n;
            if elapsed < self.fade_samples {
                let leaving =
                    self.position_without_jump.map_or(0.0, |position| take.sample(channel, position + n as u64));
                let angle = fade_angle(elapsed, self.fade_samples);
                *out = *out * angle.sin() + leaving * angle.cos();
            }
        }
    }

    /// Moves on, by no more than there is until the end.
    pub fn advance(&mut self, samples: usize) {
        if !self.is_paused {
            self.position += samples as u64;
        }
        self.samples_since_jump += samples;
        if let Some(position) = &mut self.position_without_jump {
            *position += samples as u64;
        }
        if self.position == self.bounds.end {
            self.jump(self.bounds.start);
        }
    }
}
