//! A pitch in Praat's text format, with a point for each voiced value.

use std::io::Write;

use anyhow::{Result, ensure};
use melisma_engine::AnySignal;
use melisma_nodes::signals::Pitch;

use super::file::FileFormat;
use super::praat::ensure_one_voice;
use crate::error::{Error, Message};
use crate::system::Pending;

pub struct PitchTierFormat {
    point_count: u64,
}

impl PitchTierFormat {
    pub fn new(channels: usize) -> Result<Self, Error> {
        ensure_one_voice("PitchTier", channels)?;
        Ok(Self { point_count: 0 })
    }

    /// Padded to a fixed length, so that it can be filled in at the end.
    fn header(&self, seconds: f64) -> String {
        let kind = "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n";
        format!("{kind}\nxmin = 0\nxmax = {seconds:<18.6}\npoints: size = {:<12}\n", self.point_count)
    }
}

impl FileFormat for PitchTierFormat {
    fn start(&mut self, file: &mut Pending) -> Result<()> {
        Ok(file.write_all(self.header(0.0).as_bytes())?)
    }

    fn value(&mut self, _: usize, seconds: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        if let Some(hz) = value.get::<Pitch>().and_then(|pitch| pitch.hz()) {
            self.point_count += 1;
            writeln!(file, "points [{}]:\n    number = {seconds:.6}\n    value = {hz}", self.point_count)?;
        }
        Ok(())
    }

    fn finish(&mut self, seconds: f64, file: &mut Pending) -> Result<Option<Message>> {
        ensure!(file.rewrite_start(self.header(seconds).as_bytes())?, "a PitchTier cannot go down a pipe");
        Ok(None)
    }
}
