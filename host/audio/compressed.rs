//! AIFF, FLAC, MP3 and Ogg Vorbis, through Symphonia.

use std::io::ErrorKind;

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;

use super::decoder::{Decoder, Format, check_channels};

/// A length that is only estimated may be out by a packet or two.
const LENGTH_SLACK_SAMPLES: u64 = 4608;
const LONGEST_PACKET_SAMPLES: u64 = 1 << 16;

/// Whether a file that starts so is for this decoder.
pub fn is_known(start: &[u8]) -> bool {
    let is_aiff = start.starts_with(b"FORM") && matches!(start.get(8..12), Some(b"AIFF" | b"AIFC"));
    // Eleven bits of sync, any version, and layer III.
    let is_mp3 = matches!(start, [0xff, second, ..] if second & 0xe6 == 0xe2);
    is_aiff || is_mp3 || start.starts_with(b"fLaC") || start.starts_with(b"OggS") || start.starts_with(b"ID3")
}

pub struct Compressed {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    format: Format,
    /// The interleaved samples of the latest packet.
    decoded: Vec<f32>,
    /// In each channel.
    samples_given: u64,
    damaged_packets: usize,
    is_cut_short: bool,
}

impl Compressed {
    pub fn new(source: Box<dyn MediaSource>) -> Result<Self> {
        let stream = MediaSourceStream::new(source, Default::default());
        let reader = symphonia::default::get_probe()
            .probe(&Default::default(), stream, Default::default(), Default::default())
            .map_err(|error| anyhow!("it is damaged, or of a kind that cannot be read ({error})"))?;
        let track = reader.default_track(TrackType::Audio).context("it has no audio track")?;
        let parameters = track.codec_params.as_ref().and_then(|any| any.audio()).context("it has no audio track")?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &Default::default())
            .map_err(|error| anyhow!("its coding cannot be read ({error}); convert it with sox or ffmpeg"))?;
        let format = Format {
            rate_hz: parameters.sample_rate.unwrap_or(0),
            channels: parameters.channels.as_ref().map_or(0, |channels| channels.count()),
            length: track.num_frames,
        };
        check_channels(format.channels)?;
        Ok(Self {
            track_id: track.id,
            reader,
            decoder,
            format,
            decoded: Vec::new(),
            samples_given: 0,
            damaged_packets: 0,
            is_cut_short: false,
        })
    }

    /// The track's next packet, or none at the end.
    fn next_packet(&mut self) -> Result<Option<Packet>> {
        let error = loop {
            match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => return Ok(Some(packet)),
                Ok(Some(_)) => {}
                Ok(None) => break None,
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => return Err(error.into()),
                Err(error) => break Some(error),
            }
        };
        let is_complete = match self.format.length {
            Some(length) => self.samples_given + LENGTH_SLACK_SAMPLES >= length,
            None => error.is_none(),
        };
        let has_another_stream = matches!(error, Some(Error::ResetRequired));
        self.is_cut_short |= !is_complete || has_another_stream;
        let is_sound = is_complete && self.damaged_packets == 0;
        ensure!(self.samples_given > 0 || is_sound, "none of its audio can be decoded");
        Ok(None)
    }

    fn decode_packet(&mut self, packet: &Packet) -> Result<()> {
        let Ok(audio) = self.decoder.decode(packet) else {
            self.damaged_packets += 1;
            // Silence keeps what follows in time.
            if self.samples_given > 0 {
                let length = packet.dur.get().min(LONGEST_PACKET_SAMPLES) as usize;
                self.decoded.resize(length * self.format.channels, 0.0);
            }
            return Ok(());
        };
        let spec = audio.spec();
        let is_same = spec.channels().count() == self.format.channels && spec.rate() == self.format.rate_hz;
        ensure!(is_same, "its channels or its rate change part of the way through");
        audio.copy_to_vec_interleaved(&mut self.decoded);
        Ok(())
    }
}

impl Decoder for Compressed {
    fn format(&self) -> Format {
        self.format
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        self.decoded.clear();
        while self.decoded.is_empty() {
            let Some(packet) = self.next_packet()? else { return Ok(()) };
            self.decode_packet(&packet)?;
        }
        self.samples_given += (self.decoded.len() / self.format.channels) as u64;
        samples.extend(&self.decoded);
        Ok(())
    }

    fn warning(&self) -> Option<String> {
        if self.damaged_packets > 0 {
            return Some(format!("{} damaged packets became silence", self.damaged_packets));
        }
        self.is_cut_short.then(|| "it is cut short, or has parts that could not be read".to_owned())
    }
}
