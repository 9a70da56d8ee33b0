//! Gathers what a tap carries, and draws it at the end.

use std::io::Write;
use std::ops::Range;

use anyhow::{Result, ensure};
use melisma_engine::{AnySignal, Audio, Clock, PortType, Tap, Unit, Wired};
use melisma_host::Message;
use melisma_host::output::FileFormat;
use melisma_host::system::Pending;

use super::audio::AudioSummary;
use super::panel::Panel;
use super::snapshots::Snapshots;
use super::window::Window;
use super::{figure, values};

#[derive(Clone, Copy)]
pub enum PictureKind {
    Png,
    Svg,
}

/// A picture with more would be too tall to read.
const MOST_CHANNELS_DRAWN: usize = 8;

pub struct Picture {
    kind: PictureKind,
    title: String,
    shown: Window,
    signal: PortType,
    unit: Unit,
    channels: usize,
    /// One for each channel that is drawn, in the list that suits the wire.
    sounds: Vec<AudioSummary>,
    values: Vec<Snapshots>,
}

impl Picture {
    pub fn new(kind: PictureKind, tap: &Tap, clock: Clock, shown: Window) -> Self {
        let signal = tap.signal();
        let title = format!("{} ({})", tap.name(), signal.name());
        let mut picture = Self {
            kind,
            title,
            shown,
            signal,
            unit: tap.unit(),
            channels: tap.channels(),
            sounds: Vec::new(),
            values: Vec::new(),
        };
        for _ in 0..tap.channels().min(MOST_CHANNELS_DRAWN) {
            if signal == Audio::TYPE {
                picture.sounds.push(AudioSummary::new(clock, shown));
            } else {
                picture.values.push(Snapshots::new(signal.columns(clock), clock, shown));
            }
        }
        picture
    }

    /// Those of each channel in turn.
    fn panels(&mut self, seconds: &Range<f32>) -> Vec<Panel> {
        let of_sounds = self.sounds.iter_mut().map(|sound| sound.panels(seconds));
        let of_values = self.values.iter().map(|snapshots| values::panels(self.signal.name(), snapshots, seconds));
        let mut all = Vec::new();
        for (channel, panels) in of_sounds.chain(of_values).enumerate() {
            for mut panel in panels {
                if !self.unit.symbol().is_empty() {
                    panel.y_label += &format!(" ({})", self.unit.symbol());
                }
                if self.channels > 1 {
                    panel.y_label = format!("channel {}: {}", channel + 1, panel.y_label);
                }
                all.push(panel);
            }
        }
        all
    }
}

impl FileFormat for Picture {
    fn audio(&mut self, samples: &[f32], _: &mut Pending) -> Result<()> {
        for frame in samples.chunks(self.channels) {
            for (sound, &sample) in self.sounds.iter_mut().zip(frame) {
                sound.push(sample);
            }
        }
        Ok(())
    }

    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        if let Some(snapshots) = self.values.get_mut(channel) {
            snapshots.take(seconds, value);
        }
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        let Range { start, end } = self.shown.seconds();
        ensure!(
            start == 0.0 || start < seconds,
            "`--picture-time` starts at {start} s, and the sound ends at {seconds:.2} s"
        );
        let panels = self.panels(&(start as f32..end.min(seconds) as f32));
        let bytes = match self.kind {
            PictureKind::Png => figure::png(&self.title, &panels)?,
            PictureKind::Svg => figure::svg(&self.title, &panels)?,
        };
        file.write_all(&bytes)?;
        if self.channels > MOST_CHANNELS_DRAWN {
            return Ok(Some(Message::new(format!(
                "only {MOST_CHANNELS_DRAWN} of the {} channels are drawn",
                self.channels
            ))));
        }
        Ok(panels.iter().all(Panel::is_empty).then(|| Message::new("the wire carried nothing to draw")))
    }
}
