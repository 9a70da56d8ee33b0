//! A picture of any wire, chosen by its type. However long the sound, it keeps only as much as a
//! picture can show.

mod audio;
mod figure;
mod layers;
mod palette;
mod panel;
mod snapshots;
mod values;

use std::io::Write;

use anyhow::Result;
use melisma_engine::{AnySignal, Audio, Clock, PortType, Tap, Wired};

use crate::files::pending::Pending;
use crate::render::Sink;
use audio::AudioSummary;
use snapshots::Snapshots;

pub struct Plot {
    title: String,
    signal: PortType,
    is_svg: bool,
    channels: usize,
    audio: Option<AudioSummary>,
    snapshots: Snapshots,
}

impl Plot {
    pub fn new(tap: &Tap, is_svg: bool, clock: Clock, channels: usize) -> Self {
        let (signal, which) =
            (tap.signal(), if channels > 1 { format!(", channel 1 of {channels}") } else { String::new() });
        let (title, audio) = (
            format!("{} ({}{which})", tap.name(), signal.name()),
            (signal == Audio::TYPE).then(|| AudioSummary::new(clock)),
        );
        Self { title, signal, is_svg, channels, audio, snapshots: Snapshots::new(signal.columns(clock), clock) }
    }
}

impl Sink for Plot {
    fn audio(&mut self, samples: &[f32], _: &mut Pending) -> Result<()> {
        self.audio
            .iter_mut()
            .for_each(|audio| samples.iter().step_by(self.channels).for_each(|&sample| audio.push(sample)));
        Ok(())
    }

    fn value(&mut self, channel: usize, time: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        if channel == 0 {
            self.snapshots.take(time, value);
        }
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<String>> {
        let panels = match &mut self.audio {
            Some(audio) => audio.panels(seconds as f32),
            None => values::panels(self.signal.name(), &self.snapshots, seconds as f32),
        };
        file.write_all(&if self.is_svg {
            figure::svg(&self.title, &panels)
        } else {
            figure::png(&self.title, &panels)
        }?)?;
        Ok(panels.iter().all(panel::Panel::is_empty).then(|| "the wire carried nothing to draw".to_owned()))
    }
}
