//! Gathers what a tap carries, and draws it at the end.

use std::io::Write;

use anyhow::Result;
use melisma::Message;
use melisma::files::pending::Pending;
use melisma::output::FileFormat;
use melisma_engine::{AnySignal, Audio, Clock, PortType, Tap, Wired};

use super::audio::AudioSummary;
use super::panel::Panel;
use super::snapshots::Snapshots;
use super::{figure, values};

#[derive(Clone, Copy)]
pub enum PictureKind {
    Png,
    Svg,
}

pub struct Picture {
    kind: PictureKind,
    title: String,
    signal: PortType,
    channels: usize,
    audio: Option<AudioSummary>,
    snapshots: Snapshots,
}

impl Picture {
    pub fn new(kind: PictureKind, tap: &Tap, clock: Clock) -> Self {
        let signal = tap.signal();
        let channels = tap.channels();
        let which = if channels > 1 { format!(", channel 1 of {channels}") } else { String::new() };
        Self {
            kind,
            title: format!("{} ({}{which})", tap.name(), signal.name()),
            signal,
            channels,
            audio: (signal == Audio::TYPE).then(|| AudioSummary::new(clock)),
            snapshots: Snapshots::new(signal.columns(clock), clock),
        }
    }
}

impl FileFormat for Picture {
    fn audio(&mut self, samples: &[f32], _: &mut Pending) -> Result<()> {
        if let Some(audio) = &mut self.audio {
            for &sample in samples.iter().step_by(self.channels) {
                audio.push(sample);
            }
        }
        Ok(())
    }

    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        if channel == 0 {
            self.snapshots.take(seconds, value);
        }
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        let panels = match &mut self.audio {
            Some(audio) => audio.panels(seconds as f32),
            None => values::panels(self.signal.name(), &self.snapshots, seconds as f32),
        };
        let bytes = match self.kind {
            PictureKind::Png => figure::png(&self.title, &panels)?,
            PictureKind::Svg => figure::svg(&self.title, &panels)?,
        };
        file.write_all(&bytes)?;
        Ok(panels.iter().all(Panel::is_empty).then(|| Message::new("the wire carried nothing to draw")))
    }
}
