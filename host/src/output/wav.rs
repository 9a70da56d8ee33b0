//! Audio as a WAV file.

use std::io::Write;

use anyhow::Result;

use super::file::FileFormat;
use crate::error::{Advice, Message};
use crate::system::Pending;
use melisma_formats::audio::wav_writer::WavWriter;

impl FileFormat for WavWriter {
    fn start(&mut self, file: &mut Pending) -> Result<()> {
        Ok(file.write_all(&self.header(false))?)
    }

    fn audio(&mut self, samples: &[f32], file: &mut Pending) -> Result<()> {
        Ok(self.write(samples, file)?)
    }

    fn finish(&mut self, _: f64, file: &mut Pending) -> Result<Option<Message>> {
        // A pipe keeps the header for audio of unknown length, and so needs no padding.
        if file.rewrite_start(&self.header(true))? {
            file.write_all(&self.trailer())?;
        }
        Ok(self.clipping().map(clipping_message))
    }
}

pub(super) fn clipping_message(text: String) -> Message {
    if text.contains("clipped") { Message::advising(text, Advice::WriteFloats) } else { Message::new(text) }
}
