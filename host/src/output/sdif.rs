//! Tracks or harmonics as an SDIF file, with a stream for each channel.

use std::io::Write;

use anyhow::Result;
use melisma_engine::AnySignal;
use melisma_nodes::signals::{Harmonics, Partial, Tracks};

use super::file::FileFormat;
use crate::error::Message;
use crate::system::Pending;
use melisma_formats::sdif;

#[derive(Default)]
pub struct SdifFormat {
    bytes: Vec<u8>,
}

fn partials_of(value: &dyn AnySignal) -> Vec<Partial> {
    if let Some(harmonics) = value.get::<Harmonics>() {
        let as_heard = |partial: &Partial| Partial { amplitude: partial.amplitude * harmonics.presence, ..*partial };
        return harmonics.found().map(as_heard).collect();
    }
    value.get::<Tracks>().map(|tracks| tracks.partials.clone()).unwrap_or_default()
}

impl FileFormat for SdifFormat {
    fn start(&mut self, file: &mut Pending) -> Result<()> {
        Ok(file.write_all(sdif::HEADER)?)
    }

    fn value(&mut self, channel: usize, seconds: f64, value: &dyn AnySignal, file: &mut Pending) -> Result<()> {
        self.bytes.clear();
        sdif::encode_frame(seconds, channel as u32, &partials_of(value), &mut self.bytes);
        Ok(file.write_all(&self.bytes)?)
    }

    fn wants_last_hop(&self) -> bool {
        true
    }

    fn finish(&mut self, _: f64, _: &mut Pending) -> Result<Option<Message>> {
        Ok(None)
    }
}
