//! Rendering a chain into memory.

use anyhow::Result;
use melisma_engine::{AnySignal, Audio, Clock, Tap, Unit, Wired};

use crate::chain::Chain;
use crate::error::{Error, Message, Warning};
use crate::input::Input;
use crate::offline::{Job, JobSettings, Observer, TapSink};
use crate::recording::AudioSource;

/// What [`Chain::run`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rendered {
    /// Each wire that was asked for, with its name.
    pub outputs: Vec<(String, Recorded)>,
    /// All that was cut, skipped or guessed at on the way.
    pub warnings: Vec<Warning>,
}

/// What one wire carried, lined up with the input.
#[derive(Clone, Debug, PartialEq)]
pub enum Recorded {
    /// From a wire of audio.
    Sound(Sound),
    /// From any other.
    Table(Table),
}

/// Audio.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sound {
    /// Samples a second.
    pub rate_hz: u32,
    /// The samples of each channel.
    pub channels: Vec<Vec<f32>>,
}

/// Numbers by column. A wire with several channels has a last column `channel`, counted from 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// Each column's heading and cells. An empty cell is NaN, as are all in a column of text.
    pub columns: Vec<(String, Vec<f64>)>,
    /// The cells of each column of text, such as `label`.
    pub texts: Vec<(String, Vec<String>)>,
    /// What the column `value` of a control counts. For any other wire it is [`Unit::Plain`].
    pub unit: Unit,
}

impl Table {
    /// The cells under a heading.
    pub fn column(&self, heading: &str) -> Option<&[f64]> {
        self.columns.iter().find(|(known, _)| known == heading).map(|(_, cells)| &cells[..])
    }

    /// The same for a column of text.
    pub fn text_column(&self, heading: &str) -> Option<&[String]> {
        self.texts.iter().find(|(known, _)| known == heading).map(|(_, cells)| &cells[..])
    }

    fn empty(headings: Vec<String>, channels: usize, unit: Unit) -> Self {
        let channel_heading = (channels > 1).then(|| "channel".to_owned());
        Self {
            columns: headings.into_iter().chain(channel_heading).map(|heading| (heading, Vec::new())).collect(),
            texts: Vec::new(),
            unit,
        }
    }
}

impl Rendered {
    fn output(&self, name: &str) -> Option<&Recorded> {
        self.outputs.iter().find(|(known, _)| known == name).map(|(_, recorded)| recorded)
    }

    /// The wire of this name, if it is audio.
    pub fn sound(&self, name: &str) -> Option<&Sound> {
        match self.output(name)? {
            Recorded::Sound(sound) => Some(sound),
            Recorded::Table(_) => None,
        }
    }

    /// The wire of this name, if it is not audio.
    pub fn table(&self, name: &str) -> Option<&Table> {
        match self.output(name)? {
            Recorded::Table(table) => Some(table),
            Recorded::Sound(_) => None,
        }
    }
}

impl Chain {
    /// Runs one channel of audio through the patch, from its first input to its first output. The
    /// result has the take's rate, also if the patch runs at another, and lines up with the take.
    pub fn render(&self, take: &[f32], rate_hz: u32) -> Result<Vec<f32>, Error> {
        let chain = self.clone().connect(None, Input::audio(vec![take.to_vec()], rate_hz))?;
        let (name, recorded) = chain.run()?.outputs.swap_remove(0);
        let sound = match recorded {
            Recorded::Sound(sound) if sound.channels.len() == 1 => sound,
            _ => {
                let text = format!("`{name}` is not one channel of audio; `Chain::run` gives tables and channels");
                return Err(Error::Usage(Message::new(text)));
            }
        };
        let asked_length = self.duration_seconds.map(|seconds| (seconds * f64::from(rate_hz)).round() as usize);
        Ok(sound.at_rate(rate_hz, asked_length.unwrap_or(take.len()))?.channels.swap_remove(0))
    }

    /// Renders all that is [connected](Self::input) into the wires that were [asked for](Self::output).
    pub fn run(&self) -> Result<Rendered, Error> {
        self.run_unless(&mut || false)
    }

    /// The same, and gives up with an error once `must_stop` says so. That is asked between blocks.
    pub fn run_unless(&self, must_stop: &mut dyn FnMut() -> bool) -> Result<Rendered, Error> {
        let mut observer = Collector { warnings: Vec::new(), must_stop };
        let job = Job::new(self, JobSettings::default(), &mut observer)?;
        let graph = job.graph();
        let names: Vec<String> = graph.taps().iter().map(|tap| tap.name().to_owned()).collect();
        let mut sinks: Vec<MemorySink> = graph.taps().iter().map(|tap| MemorySink::new(tap, graph.clock())).collect();
        job.run(&mut sinks, &mut observer)?;
        let warnings = observer.warnings;
        for warning in &warnings {
            self.warn(warning.clone());
        }
        let recorded = sinks.into_iter().map(|sink| sink.recorded);
        Ok(Rendered { outputs: names.into_iter().zip(recorded).collect(), warnings })
    }
}

struct Collector<'a> {
    warnings: Vec<Warning>,
    must_stop: &'a mut dyn FnMut() -> bool,
}

impl Observer for Collector<'_> {
    fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    fn wants_to_stop(&mut self) -> bool {
        (self.must_stop)()
    }
}

impl Sound {
    /// The same sound at another rate. It gets the expected length if only rounding differs from that.
    pub fn at_rate(self, rate_hz: u32, expected_length: usize) -> Result<Self, Error> {
        if self.rate_hz == rate_hz {
            return Ok(self);
        }
        let ratio = f64::from(rate_hz) / f64::from(self.rate_hz);
        let own_length = self.channels[0].len() as f64 * ratio;
        let is_as_expected = (own_length - expected_length as f64).abs() <= ratio.max(1.0);
        let length = if is_as_expected { expected_length } else { own_length.round() as usize };
        let mut channels = vec![vec![0.0; length]; self.channels.len()];
        let mut stream = AudioSource::in_memory(self.channels, self.rate_hz).open()?.at_rate(rate_hz)?;
        stream.advance(length)?;
        for (channel, samples) in channels.iter_mut().enumerate() {
            stream.copy_channel(channel, samples);
        }
        Ok(Self { rate_hz, channels })
    }
}

struct MemorySink {
    recorded: Recorded,
    channels: usize,
    has_values: bool,
}

impl MemorySink {
    fn new(tap: &Tap, clock: Clock) -> Self {
        let recorded = if tap.signal() == Audio::TYPE {
            Recorded::Sound(Sound { rate_hz: clock.rate(), channels: vec![Vec::new(); tap.channels()] })
        } else {
            Recorded::Table(Table::empty(tap.signal().columns(clock), tap.channels(), tap.unit()))
        };
        Self { recorded, channels: tap.channels(), has_values: false }
    }
}

impl TapSink for MemorySink {
    fn audio(&mut self, channel: usize, samples: &[f32]) -> Result<()> {
        if let Recorded::Sound(sound) = &mut self.recorded {
            sound.channels[channel].extend_from_slice(samples);
        }
        Ok(())
    }

    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal) -> Result<()> {
        let Recorded::Table(table) = &mut self.recorded else { return Ok(()) };
        // Some headings, such as a filter's coefficients, are known only from a value.
        if !self.has_values {
            *table = Table::empty(value.table_columns(), self.channels, table.unit);
            let headings = value.table_columns().into_iter().enumerate();
            let of_texts = headings.filter(|&(position, _)| value.table_text_in_row(0, position).is_some());
            table.texts = of_texts.map(|(_, heading)| (heading, Vec::new())).collect();
            self.has_values = true;
        }
        let value_count = table.columns.len() - usize::from(self.channels > 1);
        let mut row_number = 0;
        value.table_rows(seconds, &mut |row| {
            let texts = (0..value_count).filter_map(|position| value.table_text_in_row(row_number, position));
            for ((_, cells), text) in table.texts.iter_mut().zip(texts) {
                cells.push(text.to_owned());
            }
            for (position, (_, cells)) in table.columns.iter_mut().enumerate() {
                let is_channel = position == value_count;
                cells.push(if is_channel { (channel + 1) as f64 } else { row.get(position).copied().unwrap_or(0.0) });
            }
            row_number += 1;
        });
        Ok(())
    }
}
