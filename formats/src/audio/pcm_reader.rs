//! The uncompressed audio that follows a header.

use anyhow::Result;

use super::decoder::{Decoder, Format};
use super::lookahead::Lookahead;
use super::metadata::Metadata;
use super::pcm::SampleType;

const BYTES_A_READ: u64 = 1 << 16;
/// Enough to tell a tag from audio.
const BYTES_PAST_THE_END: usize = 16;

/// What a header says of its audio.
pub struct PcmLayout {
    pub rate_hz: u32,
    pub channels: usize,
    pub sample_type: SampleType,
    /// None for "until the file ends".
    pub audio_bytes: Option<u64>,
    /// Whether the header says that nothing follows the audio, so that what does follow may be more of it.
    pub ends_with_audio: bool,
    pub metadata: Metadata,
}

pub struct PcmReader {
    input: Lookahead,
    layout: PcmLayout,
    length: Option<u64>,
    /// Bytes of audio that the header promises and that have not come yet.
    bytes_promised: Option<u64>,
    /// Read, and not decoded yet.
    bytes: Vec<u8>,
    warning: Option<String>,
}

impl PcmReader {
    /// `input` must be at the start of the audio. `file_bytes` is the size of the file, if it is not a pipe.
    pub fn new(input: Lookahead, layout: PcmLayout, file_bytes: Option<u64>) -> Self {
        let available = file_bytes.map(|bytes| bytes.saturating_sub(input.position()));
        let bytes_expected = layout.audio_bytes.into_iter().chain(available).min();
        let length = bytes_expected.map(|bytes| bytes / (layout.sample_type.bytes * layout.channels) as u64);
        Self { input, length, bytes_promised: layout.audio_bytes, layout, bytes: Vec::new(), warning: None }
    }

    /// A recorder that crashed leaves more audio than its header last said.
    fn look_past_the_end(&mut self) -> Result<()> {
        let more = self.input.peek(BYTES_PAST_THE_END)?;
        if more.len() < BYTES_PAST_THE_END || more.iter().all(|&byte| byte == 0) {
            return Ok(());
        }
        // There may be a pad byte first.
        let starts = [more, &more[1..]];
        if starts.iter().any(|start| start.starts_with(b"RIFF") || start.starts_with(b"FORM")) {
            self.warning = Some("another file is joined to its end, and was not read; split them first".to_owned());
        } else if !starts.into_iter().any(is_tag) {
            self.warning =
                Some("its header was left unfinished; the audio past its stated end was read too".to_owned());
            self.bytes_promised = None;
        }
        Ok(())
    }
}

impl Decoder for PcmReader {
    fn format(&self) -> Format {
        Format { rate_hz: self.layout.rate_hz, channels: self.layout.channels, length: self.length }
    }

    fn metadata(&self) -> Metadata {
        self.layout.metadata
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        let frame_bytes = self.layout.sample_type.bytes * self.layout.channels;
        // The stated end need not lie between two frames.
        let is_near_the_end = self.bytes_promised.is_some_and(|bytes| bytes < (frame_bytes - self.bytes.len()) as u64);
        if is_near_the_end && self.layout.ends_with_audio {
            self.bytes.extend(self.input.take_bytes(self.bytes_promised.unwrap_or(0) as usize)?);
            self.bytes_promised = Some(0);
            self.layout.ends_with_audio = false;
            self.look_past_the_end()?;
        }
        let wanted = self.bytes_promised.unwrap_or(u64::MAX).min(BYTES_A_READ);
        let read = self.input.peek(wanted as usize)?;
        self.bytes.extend(read);
        let count = read.len() as u64;
        self.input.skip(count)?;
        if let Some(promised) = &mut self.bytes_promised {
            *promised -= count;
            if count < wanted {
                let seconds = *promised as f64 / frame_bytes as f64 / f64::from(self.layout.rate_hz);
                self.warning = Some(format!("it is cut short: {seconds:.3} s of its audio are missing"));
                *promised = 0;
            }
        }
        let whole_frames = self.bytes.len() / frame_bytes * frame_bytes;
        self.layout.sample_type.decode(&mut self.bytes[..whole_frames], samples);
        self.bytes.drain(..whole_frames);
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.warning.clone())
    }
}

/// Whether these bytes may start a chunk of a WAV or an AIFF.
pub fn is_chunk_name(bytes: &[u8]) -> bool {
    let Some(name) = bytes.first_chunk::<4>() else { return false };
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" _".contains(byte);
    name == b"(c) " || (name[0].is_ascii_alphabetic() && name.iter().all(is_plain))
}

fn is_tag(bytes: &[u8]) -> bool {
    is_chunk_name(bytes) || bytes.starts_with(b"ID3") || bytes.starts_with(b"TAG")
}
