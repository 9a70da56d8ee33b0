//! FLAC out, through flac-codec: to a file or down a pipe.

use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};

use super::metadata::Metadata;
use super::quantizer::{Bits, Quantizer};

const MOST_CHANNELS: usize = 8;

/// Turns samples into the bytes of a FLAC file, which the caller owns. Write [`header`](Self::header)
/// and the samples, and [`flush`](Self::flush). Then, unless it is a pipe, put the header in place of
/// the first: it is as long, and now has the length and the checksum.
pub struct FlacWriter {
    /// None once it is flushed.
    encoder: Option<FlacSampleWriter<Outbox>>,
    outbox: Outbox,
    header: Vec<u8>,
    quantizer: Quantizer,
    rounded: Vec<i32>,
    is_empty: bool,
}

impl FlacWriter {
    /// FLAC has no floats, so [`Bits::Float`] gives 24 bits.
    pub fn new(rate_hz: u32, channels: usize, bits: Bits, comment: &str, metadata: Metadata) -> Result<Self> {
        ensure!(channels <= MOST_CHANNELS, "FLAC holds up to {MOST_CHANNELS} channels, not {channels}; write a WAV");
        let bits = if bits == Bits::Float { Bits::Int24 } else { bits };
        let mut options = Options::default()
            .no_seektable()
            .tag("ENCODER", concat!("Melisma ", env!("CARGO_PKG_VERSION")))
            .tag("COMMENT", comment);
        if let Some(time_stamp) = metadata.time_stamp_at(rate_hz) {
            options = options.tag("TIME_REFERENCE", time_stamp);
        }
        if let Some(mask) = metadata.channel_mask_for(channels).filter(|_| channels > 2) {
            options = options.tag("WAVEFORMATEXTENSIBLE_CHANNEL_MASK", format!("{mask:#06x}"));
        }
        let outbox = Outbox::default();
        let encoder =
            FlacSampleWriter::new(outbox.clone(), options, rate_hz, bits.count().into(), channels as u8, None)?;
        let header = std::mem::take(&mut outbox.contents().bytes);
        Ok(Self {
            encoder: Some(encoder),
            outbox,
            header,
            quantizer: Quantizer::new(bits),
            rounded: Vec::new(),
            is_empty: true,
        })
    }

    /// The start of the file.
    pub fn header(&self) -> &[u8] {
        &self.header
    }

    /// Writes interleaved samples.
    pub fn write(&mut self, samples: &[f32], to: &mut dyn Write) -> io::Result<()> {
        let encoder = self.encoder.as_mut().ok_or_else(|| io::Error::other("the FLAC stream has ended"))?;
        self.is_empty &= samples.is_empty();
        self.quantizer.measure_peak(samples);
        self.rounded.clear();
        self.rounded.extend(samples.iter().map(|&sample| self.quantizer.round(sample)));
        encoder.write(&self.rounded).map_err(io::Error::other)?;
        self.outbox.send(to)
    }

    /// Writes the last block, and completes the header.
    pub fn flush(&mut self, to: &mut dyn Write) -> io::Result<()> {
        // FLAC cannot state a length of 0, so an empty file keeps its first header.
        let Some(encoder) = self.encoder.take().filter(|_| !self.is_empty) else { return Ok(()) };
        encoder.finalize().map_err(io::Error::other)?;
        if let Some(header) = self.outbox.contents().final_header.take() {
            self.header = header;
        }
        self.outbox.send(to)
    }

    /// A warning, if anything passed full scale.
    pub fn clipping(&self) -> Option<String> {
        self.quantizer.clipping()
    }
}

/// The encoder wants a file of its own, and goes back to its start once, for the final header.
/// This stands in for that file, and holds only what has not been sent on.
#[derive(Clone, Default)]
struct Outbox(Arc<Mutex<Contents>>);

#[derive(Default)]
struct Contents {
    bytes: Vec<u8>,
    final_header: Option<Vec<u8>>,
}

impl Outbox {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send(&self, to: &mut dyn Write) -> io::Result<()> {
        to.write_all(&std::mem::take(&mut self.contents().bytes))
    }
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let contents = &mut *self.contents();
        contents.final_header.as_mut().unwrap_or(&mut contents.bytes).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Outbox {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::Start(0) => self.contents().final_header = Some(Vec::new()),
            // It asks where it is only before it writes anything.
            SeekFrom::Current(0) => {}
            _ => return Err(io::ErrorKind::Unsupported.into()),
        }
        Ok(0)
    }
}
