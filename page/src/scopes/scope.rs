//! One watched wire, from its probe to its pictures.

use melisma_engine::{Audio, Clock, Control, ListedPort, Wired};

use super::picture::Picture;
use super::sound::SoundHistory;
use super::values::{ValueHistory, sampling_for};
use melisma_host::live::{ProbeReader, Sampling};

/// A control is drawn by its extremes in each stretch of this length.
const CONTROL_STEP_SECONDS: f64 = 0.008;

/// Starts to copy one channel of a wire off the audio thread, if that has room.
pub type Prober<'a> = dyn FnMut(&ListedPort, usize, Sampling) -> Option<ProbeReader> + 'a;

/// What a scope shows. When a save changes any of it, the scope starts afresh.
#[derive(Clone)]
pub(super) struct Subject {
    pub port: ListedPort,
    pub channel: usize,
    /// The audio whose spectrum is drawn behind it.
    pub backdrop: Option<ListedPort>,
    pub clock: Clock,
}

impl PartialEq for Subject {
    fn eq(&self, other: &Self) -> bool {
        let traits = |port: &ListedPort| (port.wire.clone(), port.signal, port.unit, port.latency_frames);
        traits(&self.port) == traits(&other.port)
            && self.backdrop.as_ref().map(traits) == other.backdrop.as_ref().map(traits)
            && self.channel == other.channel
            && self.clock == other.clock
    }
}

pub(super) struct Scope {
    pub subject: Subject,
    reader: ProbeReader,
    backdrop_reader: Option<ProbeReader>,
    /// Of the wire itself if it is audio, and else of its backdrop.
    sound: SoundHistory,
    values: ValueHistory,
    control_frames: usize,
}

impl Scope {
    /// Gives nothing if the audio thread has no room for another probe.
    pub fn open(subject: Subject, prober: &mut Prober) -> Option<Self> {
        let mut probe =
            |port: &ListedPort| prober(port, subject.channel.min(port.channels - 1), sampling_for(port.signal?));
        Some(Self {
            reader: probe(&subject.port)?,
            backdrop_reader: subject.backdrop.as_ref().and_then(probe),
            sound: SoundHistory::new(subject.clock.hz()),
            values: ValueHistory::default(),
            control_frames: 0,
            subject,
        })
    }

    /// Gives nothing if the wire has carried nothing since the last picture.
    pub fn picture(&mut self) -> Option<Picture> {
        let signal = self.subject.port.signal?;
        if signal != Audio::TYPE && signal != Control::TYPE {
            return self.value_picture();
        }
        let numbers = self.reader.take_numbers();
        if numbers.is_empty() {
            return None;
        }
        if signal == Control::TYPE {
            return Some(self.control_picture(&numbers));
        }
        self.sound.push(&numbers);
        Some(self.sound.picture())
    }

    fn control_picture(&mut self, values: &[f32]) -> Picture {
        let clock = self.subject.clock;
        let mut points = Vec::new();
        let mut now = 0.0;
        for stretch in values.chunks(clock.frames_in(CONTROL_STEP_SECONDS)) {
            self.control_frames += stretch.len();
            now = self.control_frames as f64 * clock.frame_seconds();
            let low = stretch.iter().copied().fold(f32::INFINITY, f32::min);
            let high = stretch.iter().copied().fold(f32::NEG_INFINITY, f32::max);
            let is_rising = stretch.first() < stretch.last();
            points.extend(if is_rising { [(now, low), (now, high)] } else { [(now, high), (now, low)] });
        }
        points.retain(|(_, value)| value.is_finite());
        points.dedup();
        Picture::Control { now, points, unit: self.subject.port.unit.symbol() }
    }

    fn value_picture(&mut self) -> Option<Picture> {
        let Subject { port, backdrop, clock, .. } = &self.subject;
        if let Some(reader) = &mut self.backdrop_reader {
            self.sound.push(&reader.take_numbers());
        }
        let mut picture = self.values.picture(&mut self.reader, clock.hz())?;
        if let (Picture::Spectral(spectral), Some(backdrop), Some(_)) = (&mut picture, backdrop, &self.backdrop_reader)
        {
            // The middle of the window goes to the instant that the value describes.
            let lag_samples = port.latency_frames.saturating_sub(backdrop.latency_frames) * clock.frame();
            spectral.backdrop = self.sound.spectrum(lag_samples.saturating_sub(self.sound.half_window()));
            spectral.backdrop_wire.clone_from(&backdrop.wire);
        }
        Some(picture)
    }
}
