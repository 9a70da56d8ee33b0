//! Praat's TextGrid, PointProcess and Formant, as text files. Each states its size first, so it is
//! kept in memory until the end.

use std::io::Write;

use anyhow::Result;
use melisma_engine::AnySignal;
use melisma_nodes::signals::{Formants, Periods};

use super::file::FileFormat;
use crate::error::{Advice, Error, Message};
use crate::system::Pending;
use melisma_formats::labels::Labelled;

/// The time between a Formant's frames, if too few values came to tell.
const USUAL_STEP_SECONDS: f64 = 0.01;
/// Praat needs a time range that is not empty.
const SHORTEST_SECONDS: f64 = 1e-6;

fn write_header(file: &mut Pending, class: &str, seconds: f64) -> Result<()> {
    writeln!(file, "File type = \"ooTextFile\"\nObject class = \"{class}\"\n")?;
    Ok(writeln!(file, "xmin = 0\nxmax = {}", seconds.max(SHORTEST_SECONDS))?)
}

pub(super) fn ensure_one_voice(class: &str, channels: usize) -> Result<(), Error> {
    if channels > 1 {
        return Err(Error::advising(format!("a {class} holds one voice"), Advice::ChooseChannel));
    }
    Ok(())
}

fn column_of(value: &dyn AnySignal, heading: &str) -> Option<usize> {
    value.table_columns().iter().position(|column| column == heading)
}

/// Any table whose rows begin with `start` and `end`, with a tier for each channel. A row with no
/// label is given its number.
pub struct TextGridFormat {
    name: String,
    tiers: Vec<Vec<Labelled>>,
}

impl TextGridFormat {
    pub fn new(tier_name: &str, channels: usize) -> Self {
        Self { name: tier_name.to_owned(), tiers: vec![Vec::new(); channels] }
    }
}

impl FileFormat for TextGridFormat {
    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        let tier = &mut self.tiers[channel];
        value.table_rows(seconds, &mut |row| {
            let label = column_of(value, "label").and_then(|column| value.table_text(column));
            let label = label.map_or_else(|| (tier.len() + 1).to_string(), str::to_owned);
            tier.push(Labelled { start: row[0], end: row[1], label });
        });
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        let seconds = seconds.max(SHORTEST_SECONDS);
        write_header(file, "TextGrid", seconds)?;
        writeln!(file, "tiers? <exists>\nsize = {}\nitem []:", self.tiers.len())?;
        for (number, tier) in (1..).zip(&self.tiers) {
            let name = if self.tiers.len() > 1 { format!("{} {number}", self.name) } else { self.name.clone() };
            let intervals = without_gaps(tier, seconds);
            writeln!(file, "    item [{number}]:\n        class = \"IntervalTier\"\n        name = {}", quoted(&name))?;
            writeln!(
                file,
                "        xmin = 0\n        xmax = {seconds}\n        intervals: size = {}",
                intervals.len()
            )?;
            for (number, Labelled { start, end, label }) in (1..).zip(intervals) {
                writeln!(file, "        intervals [{number}]:\n            xmin = {start}\n            xmax = {end}")?;
                writeln!(file, "            text = {}", quoted(&label))?;
            }
        }
        Ok(None)
    }
}

/// A tier covers all of its time, so unlabelled intervals fill the rests.
fn without_gaps(labelled: &[Labelled], seconds: f64) -> Vec<Labelled> {
    let mut all = Vec::new();
    let mut reached = 0.0;
    let mut extend_to = |end: f64, label: &str| {
        if end.min(seconds) > reached {
            all.push(Labelled { start: reached, end: end.min(seconds), label: label.to_owned() });
            reached = end.min(seconds);
        }
    };
    for interval in labelled {
        extend_to(interval.start, "");
        extend_to(interval.end, &interval.label);
    }
    extend_to(seconds, "");
    all
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// The times of events, or the closures of periods.
pub struct PointProcessFormat {
    times: Vec<f64>,
}

impl PointProcessFormat {
    pub fn new(channels: usize) -> Result<Self, Error> {
        ensure_one_voice("PointProcess", channels)?;
        Ok(Self { times: Vec::new() })
    }
}

impl FileFormat for PointProcessFormat {
    fn value(&mut self, _: usize, seconds: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        let column = column_of(value, "closure").unwrap_or(0);
        value.table_rows(seconds, &mut |row| self.times.push(row[column]));
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        self.times.retain(|&time| time <= seconds);
        self.times.sort_by(f64::total_cmp);
        write_header(file, "PointProcess", seconds)?;
        writeln!(file, "nt = {}\nt []:", self.times.len())?;
        for (number, time) in (1..).zip(&self.times) {
            writeln!(file, "    t [{number}] = {time:.8}")?;
        }
        Ok(None)
    }
}

/// Formants, or those of periods. Praat's frames are evenly spaced, so each takes the nearest value.
pub struct FormantFormat {
    values: Vec<(f64, Formants)>,
    is_by_period: bool,
}

impl FormantFormat {
    pub fn new(channels: usize) -> Result<Self, Error> {
        ensure_one_voice("Formant", channels)?;
        Ok(Self { values: Vec::new(), is_by_period: false })
    }

    /// The first frame's time, and the time between frames.
    fn grid(&self) -> (f64, f64) {
        match self.values[..] {
            [(first, _), (second, _), ..] if !self.is_by_period => (first, second - first),
            _ => (0.0, USUAL_STEP_SECONDS),
        }
    }

    fn nearest(&self, seconds: f64, reach_seconds: f64) -> Formants {
        let next = self.values.partition_point(|&(time, _)| time < seconds);
        let neighbours = self.values.iter().skip(next.saturating_sub(1)).take(2);
        let distance = |&&(time, _): &&(f64, Formants)| (time - seconds).abs();
        let nearest = neighbours.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|value| distance(value) <= reach_seconds).map(|&(_, formants)| formants).unwrap_or_default()
    }
}

impl FileFormat for FormantFormat {
    fn value(&mut self, _: usize, seconds: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        if let Some(&formants) = value.get::<Formants>() {
            self.values.push((seconds, formants));
        } else if let Some(period) = value.get::<Periods>().and_then(|value| value.periods.first()) {
            self.values.push((seconds, period.formants()));
            self.is_by_period = true;
        }
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        let (first_seconds, step_seconds) = self.grid();
        let frame_count = ((seconds - first_seconds) / step_seconds) as usize + 1;
        let most_formants = self.values.iter().map(|(_, formants)| formants.all().len()).fold(1, usize::max);
        write_header(file, "Formant 2", seconds)?;
        writeln!(file, "nx = {frame_count}\ndx = {step_seconds}\nx1 = {first_seconds}")?;
        writeln!(file, "maxnFormants = {most_formants}\nframes []:")?;
        for frame in 0..frame_count {
            let formants = self.nearest(first_seconds + frame as f64 * step_seconds, step_seconds);
            // Praat does not draw a frame that is much fainter than the loudest.
            let intensity = u8::from(!formants.all().is_empty());
            writeln!(file, "    frames [{}]:\n        intensity = {intensity}", frame + 1)?;
            writeln!(file, "        numberOfFormants = {}\n        formant []:", formants.all().len())?;
            for (number, formant) in (1..).zip(formants.all()) {
                writeln!(file, "            formant [{number}]:\n                frequency = {}", formant.hz)?;
                writeln!(file, "                bandwidth = {}", formant.bandwidth_hz)?;
            }
        }
        Ok(None)
    }
}
