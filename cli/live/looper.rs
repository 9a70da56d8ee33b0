//! A recording that goes round with no click at the seam.

use std::f32::consts::FRAC_PI_2;

use anyhow::{Result, ensure};

use crate::audio::AudioFile;

const SEAM_SECONDS: f64 = 0.02;
/// A loop is held in memory.
const MOST_SAMPLES: usize = 1 << 27;
const CHUNK: usize = 1 << 16;

pub struct Looper {
    /// The first one or two channels. Their ends are faded into their starts, so after the end
    /// comes the sample that follows the seam.
    channels: Vec<Vec<f32>>,
    seam: usize,
}

impl Looper {
    pub fn load(
        file: &AudioFile,
        rate_hz: u32,
        (start, end): (f64, f64),
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let mut stream = file.open()?.at_rate(rate_hz)?;
        let [start, end] = [start, end].map(|seconds| (seconds * f64::from(rate_hz)) as usize);
        let (mut channels, mut chunk, mut position) =
            (vec![Vec::new(); stream.format().channels.min(2)], vec![0.0; CHUNK], 0);
        while let count @ 1.. = stream.advance(CHUNK.min(end - position))? {
            for (number, channel) in channels.iter_mut().enumerate() {
                stream.copy_channel(number, &mut chunk);
                channel.extend(&chunk[start.saturating_sub(position).min(count)..count]);
            }
            position += count;
            ensure!(
                channels[0].len() <= MOST_SAMPLES,
                "{} is too long to loop whole; choose a part with `--region`",
                file.label()
            );
        }
        let seconds = position as f64 / f64::from(rate_hz);
        ensure!(!channels[0].is_empty(), "there is nothing to loop: {} ends at {seconds:.2} s", file.label());
        let more =
            (stream.format().channels > 2).then(|| format!("{}: only the first two channels are played", file.label()));
        stream.warnings().into_iter().chain(more).for_each(warn);
        Ok(Self::new(channels, rate_hz))
    }

    pub fn new(mut channels: Vec<Vec<f32>>, rate_hz: u32) -> Self {
        let seam = ((SEAM_SECONDS * f64::from(rate_hz)) as usize).min(channels[0].len() / 3);
        for channel in &mut channels {
            let tail = channel.len() - seam;
            for n in 0..seam {
                // Equal power, on a curve with level ends.
                let angle = FRAC_PI_2 * (FRAC_PI_2 * (n as f32 + 0.5) / seam as f32).sin().powi(2);
                channel[tail + n] = channel[tail + n] * angle.cos() + channel[n] * angle.sin();
                // The start is heard only once, and a patch's latency can carry it past the player's fade.
                channel[n] *= angle.sin();
            }
        }
        Self { channels, seam }
    }

    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// Copies a channel from `position` samples after playing began.
    pub fn read(&self, channel: usize, position: u64, out: &mut [f32]) {
        let (samples, seam) = (&self.channels[channel % self.channels.len()], self.seam as u64);
        let at =
            position.checked_sub(seam).map_or(position, |past| seam + past % (samples.len() as u64 - seam)) as usize;
        out.iter_mut()
            .zip(samples[at..].iter().chain(samples[self.seam..].iter().cycle()))
            .for_each(|(out, x)| *out = *x);
    }
}
