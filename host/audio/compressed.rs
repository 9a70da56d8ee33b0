//! AIFF, FLAC, MP3 and Ogg Vorbis, through Symphonia.

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::decoder::{Decoder, Format, check_channels};

pub fn is_known(start: &[u8]) -> bool {
    let is_aiff = start.starts_with(b"FORM") && matches!(start.get(8..12), Some(b"AIFF" | b"AIFC"));
    let is_mpeg = matches!(start, [0xff, second, ..] if second & 0xe6 == 0xe2);
    is_aiff || is_mpeg || [&b"fLaC"[..], b"OggS", b"ID3"].iter().any(|magic| start.starts_with(magic))
}

pub struct Compressed {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    format: Format,
    decoded: Vec<f32>,
    given: u64,
    damaged_packets: usize,
    is_cut_short: bool,
}

impl Compressed {
    pub fn new(source: Box<dyn MediaSource>) -> Result<Self> {
        let stream = MediaSourceStream::new(source, Default::default());
        let reader =
            symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default());
        let reader = reader.map_err(|error| anyhow!("it is damaged, or of a kind that cannot be read ({error})"))?;
        let track = reader.default_track(TrackType::Audio).context("it has no audio track")?;
        let parameters =
            track.codec_params.as_ref().and_then(|parameters| parameters.audio()).context("it has no audio track")?;
        let decoder = symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default());
        let decoder =
            decoder.map_err(|error| anyhow!("its coding cannot be read ({error}); convert it with sox or ffmpeg"))?;
        let (rate_hz, channels) =
            (parameters.sample_rate.unwrap_or(0), parameters.channels.as_ref().map_or(0, |channels| channels.count()));
        check_channels(channels)?;
        let (format, track) = (Format { rate_hz, channels, length: track.num_frames }, track.id);
        Ok(Self {
            reader,
            decoder,
            track,
            format,
            decoded: Vec::new(),
            given: 0,
            damaged_packets: 0,
            is_cut_short: false,
        })
    }
}

impl Decoder for Compressed {
    fn format(&self) -> Format {
        self.format
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        /// A length that is only estimated may be out by a packet or two.
        const SLACK: u64 = 4608;
        self.decoded.clear();
        while self.decoded.is_empty() {
            let packet = match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track => continue,
                Ok(Some(packet)) => packet,
                Err(Error::IoError(error)) if error.kind() != std::io::ErrorKind::UnexpectedEof => {
                    return Err(error.into());
                }
                end => {
                    let is_complete = self.format.length.map_or(end.is_ok(), |length| self.given + SLACK >= length);
                    self.is_cut_short |= !is_complete || matches!(end, Err(Error::ResetRequired));
                    ensure!(
                        self.given > 0 || (is_complete && self.damaged_packets == 0),
                        "none of its audio can be decoded"
                    );
                    return Ok(());
                }
            };
            match self.decoder.decode(&packet) {
                Ok(audio)
                    if audio.spec().channels().count() != self.format.channels
                        || audio.spec().rate() != self.format.rate_hz =>
                {
                    bail!("its channels or its rate change part of the way through")
                }
                Ok(audio) => audio.copy_to_vec_interleaved(&mut self.decoded),
                Err(_) => {
                    // Silence keeps what follows in time.
                    self.damaged_packets += 1;
                    self.decoded.resize(
                        packet.dur.get().min(1 << 16) as usize * self.format.channels * usize::from(self.given > 0),
                        0.0,
                    );
                }
            }
        }
        self.given += (self.decoded.len() / self.format.channels) as u64;
        samples.extend(&self.decoded);
        Ok(())
    }

    fn warning(&self) -> Option<String> {
        let damage =
            (self.damaged_packets > 0).then(|| format!("{} damaged packets became silence", self.damaged_packets));
        damage.or(self.is_cut_short.then(|| "it is cut short, or has parts that could not be read".to_owned()))
    }
}
