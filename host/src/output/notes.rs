//! Notes as a MIDI file, and as Audacity's labels.

use std::io::Write;

use anyhow::Result;
use melisma_engine::{AnySignal, printable};
use melisma_formats::midi::{self, SungNote};
use melisma_nodes::signals::{Interval, Intervals, Report};

use super::file::FileFormat;
use super::praat::ensure_one_voice;
use crate::error::{Error, Message};
use crate::system::Pending;

const A4_KEY: f64 = 69.0;
const A4_HZ: f64 = 440.0;

fn ended_in(value: &dyn AnySignal) -> Option<Interval<'_>> {
    value.get::<Intervals>().and_then(Intervals::ended).or_else(|| value.get::<Report>()?.interval())
}

/// A note's key is its column `key`, or else the median of its pitch.
pub struct MidiFormat {
    notes: Vec<SungNote>,
    curve: Vec<(f64, f64)>,
    has_bend: bool,
    left_out: usize,
}

impl MidiFormat {
    pub fn new(channels: usize, has_bend: bool) -> Result<Self, Error> {
        ensure_one_voice("MIDI file", channels)?;
        Ok(Self { notes: Vec::new(), curve: Vec::new(), has_bend, left_out: 0 })
    }

    fn median_key_since(&self, start: f64) -> Option<f64> {
        let since = self.curve.iter().rev().take_while(|(seconds, _)| *seconds >= start);
        let mut keys: Vec<f64> = since.map(|(_, key)| *key).collect();
        keys.sort_by(f64::total_cmp);
        keys.get(keys.len() / 2).copied()
    }
}

impl FileFormat for MidiFormat {
    fn value(&mut self, _: usize, seconds: f64, value: &dyn AnySignal, _: &mut Pending) -> Result<()> {
        let report = value.get::<Report>();
        if let Some(Interval { start, end, .. }) = ended_in(value) {
            let listed = report.and_then(|report| report.get("key")).map(f64::from);
            match listed.or_else(|| self.median_key_since(start)) {
                Some(key) => self.notes.push(SungNote { start, end, key }),
                None => self.left_out += 1,
            }
        }
        let pitch = report.map(|report| report.pitches()[0]).or(value.get::<Intervals>().map(Intervals::pitch));
        if let Some(hz) = pitch.and_then(|pitch| pitch.hz()) {
            self.curve.push((seconds, A4_KEY + 12.0 * (f64::from(hz) / A4_HZ).log2()));
        }
        Ok(())
    }

    fn finish(&mut self, _: f64, file: &mut Pending) -> Result<Option<Message>> {
        file.write_all(&midi::write(&self.notes, if self.has_bend { &self.curve } else { &[] }))?;
        Ok((self.left_out > 0)
            .then(|| Message::new(format!("intervals with no pitch are left out: {}", self.left_out))))
    }
}

pub struct LabelFormat;

impl LabelFormat {
    pub fn new(channels: usize) -> Result<Self, Error> {
        ensure_one_voice("label track", channels).map(|()| Self)
    }
}

impl FileFormat for LabelFormat {
    fn value(&mut self, _: usize, _: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        if let Some(Interval { start, end, label }) = ended_in(value) {
            writeln!(file, "{start:.6}\t{end:.6}\t{}", printable(&label.replace(['\t', '\n', '\r'], " ")))?;
        }
        Ok(())
    }

    fn finish(&mut self, _: f64, _: &mut Pending) -> Result<Option<Message>> {
        Ok(None)
    }
}
