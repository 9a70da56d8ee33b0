//! Audio as a FLAC file.

use std::io::Write;

use anyhow::Result;

use super::file::FileFormat;
use super::wav::clipping_message;
use crate::error::Message;
use crate::system::Pending;
use melisma_formats::audio::flac_writer::FlacWriter;

impl FileFormat for FlacWriter {
    fn start(&mut self, file: &mut Pending) -> Result<()> {
        Ok(file.write_all(self.header())?)
    }

    fn audio(&mut self, samples: &[f32], file: &mut Pending) -> Result<()> {
        Ok(self.write(samples, file)?)
    }

    fn finish(&mut self, _: f64, file: &mut Pending) -> Result<Option<Message>> {
        self.flush(file)?;
        // A pipe keeps the header for audio of unknown length.
        file.rewrite_start(self.header())?;
        Ok(self.clipping().map(clipping_message))
    }
}
