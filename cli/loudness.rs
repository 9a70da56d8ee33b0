//! `--loudness`: brings a sound to a loudness by ITU-R BS.1770.

use anyhow::Result;
use ebur128::{EbuR128, Mode};
use melisma_host::Message;
use melisma_host::output::FileFormat;
use melisma_host::system::Pending;

const SAMPLES_A_CHANNEL_AT_ONCE: usize = 4096;

pub fn lufs(text: &str) -> Result<f64, String> {
    let number = text.to_lowercase().trim_end_matches("lufs").trim().parse().ok();
    number.filter(|lufs| (-70.0..=0.0).contains(lufs)).ok_or("a loudness is from -70 to 0 LUFS".to_owned())
}

/// It holds the whole sound in memory, since the gain is known only at its end.
pub struct AtLoudness {
    inner: Box<dyn FileFormat>,
    wanted_lufs: f64,
    rate_hz: u32,
    channels: usize,
    samples: Vec<f32>,
}

impl AtLoudness {
    pub fn new(inner: Box<dyn FileFormat>, wanted_lufs: f64, rate_hz: u32, channels: usize) -> Self {
        Self { inner, wanted_lufs, rate_hz, channels, samples: Vec::new() }
    }

    /// Scales the samples, and gives any warning.
    fn set_loudness(&mut self) -> Result<Option<String>> {
        let mut meter = EbuR128::new(self.channels as u32, self.rate_hz, Mode::I | Mode::TRUE_PEAK)?;
        meter.add_frames_f32(&self.samples)?;
        let gain_db = self.wanted_lufs - meter.loudness_global()?;
        if !gain_db.is_finite() {
            return Ok(Some("it is silent or under 0.4 s long, so it has no loudness, and keeps its level".to_owned()));
        }
        let gain = 10_f64.powf(gain_db / 20.0);
        for sample in &mut self.samples {
            *sample *= gain as f32;
        }
        let peak = (0..self.channels as u32).filter_map(|channel| meter.true_peak(channel).ok()).fold(0.0, f64::max);
        let over_db = 20.0 * (gain * peak).log10();
        let hint = "ask for less, or put `compress` or `limit` first";
        Ok((over_db > 0.0).then(|| format!("at {} LUFS its peak clips by {over_db:.1} dB; {hint}", self.wanted_lufs)))
    }
}

impl FileFormat for AtLoudness {
    fn start(&mut self, file: &mut Pending) -> Result<()> {
        self.inner.start(file)
    }

    fn audio(&mut self, samples: &[f32], _: &mut Pending) -> Result<()> {
        self.samples.try_reserve(samples.len())?;
        self.samples.extend_from_slice(samples);
        Ok(())
    }

    fn companion(&mut self) -> Result<Option<Pending>> {
        self.inner.companion()
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        let warning = self.set_loudness()?;
        for block in self.samples.chunks(SAMPLES_A_CHANNEL_AT_ONCE * self.channels) {
            self.inner.audio(block, file)?;
        }
        let of_format = self.inner.finish(seconds, file)?;
        Ok(warning.map(Message::new).or(of_format))
    }
}
