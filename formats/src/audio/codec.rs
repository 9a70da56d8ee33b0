//! Decodes packets: Opus through opus-pure, and the rest through Symphonia.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow, bail, ensure};
use opus_pure::OpusDecoder;
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::decoder::check_format;

pub const OPUS_RATE_HZ: u32 = 48_000;

/// For a codec that finds its rate and channels in the bytes of its own header.
pub fn parameters_from_header(codec: AudioCodecId, header: &[u8]) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(codec).with_extra_data(header.into());
    parameters
}

/// Runs another crate's code on bytes that may be damaged. A panic there is an error here.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| anyhow!("it is damaged in a way that its decoder cannot handle"))
}

/// Opus's identification header (RFC 7845, section 5.1).
pub struct OpusHead {
    channels: usize,
    /// Samples of delay.
    pub pre_skip: u64,
    gain: f32,
}

impl OpusHead {
    pub fn parse(head: &[u8]) -> Result<Self> {
        const GAIN_STEPS_A_DB: f32 = 256.0;
        let Some(&[version, channels, skip_0, skip_1, _, _, _, _, gain_0, gain_1, mapping_family, ..]) =
            head.strip_prefix(b"OpusHead")
        else {
            bail!("its Opus header is damaged");
        };
        ensure!(mapping_family == 0 && channels <= 2, "its Opus has more than two channels, or a map of them");
        // MP4 holds the same fields big-endian, and marks that with version 0.
        let number = if version == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
        let gain_db = f32::from(number([gain_0, gain_1]) as i16) / GAIN_STEPS_A_DB;
        Ok(Self {
            channels: channels.into(),
            pre_skip: number([skip_0, skip_1]).into(),
            gain: 10_f32.powf(gain_db / 20.0),
        })
    }
}

pub struct Codec {
    pub rate_hz: u32,
    pub channels: usize,
    /// As in WAV, for more than two channels.
    pub channel_mask: Option<u32>,
    engine: Engine,
}

enum Engine {
    Opus { decoder: Box<OpusDecoder>, gain: f32 },
    Symphonia(Box<dyn AudioDecoder>),
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self> {
        if parameters.codec == CODEC_ID_OPUS {
            let OpusHead { channels, gain, .. } =
                OpusHead::parse(parameters.extra_data.as_deref().unwrap_or_default())?;
            check_format(OPUS_RATE_HZ, channels)?;
            let engine = Engine::Opus { decoder: Box::new(OpusDecoder::new(OPUS_RATE_HZ as i32, channels)?), gain };
            return Ok(Self { rate_hz: OPUS_RATE_HZ, channels, channel_mask: None, engine });
        }
        let made = guarded(|| symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default()))?;
        let decoder = made.map_err(|error| anyhow!("its coding cannot be read ({error})"))?;
        // The codec's own header counts for more than the container's. Only MP3 has none.
        let spec = decoder.last_decoded().spec().clone();
        let has_header = spec.rate() > 0;
        let rate_hz = if has_header { spec.rate() } else { parameters.sample_rate.unwrap_or(0) };
        let speakers =
            if has_header { spec.channels().clone() } else { parameters.channels.clone().unwrap_or_default() };
        let channels = speakers.count();
        check_format(rate_hz, channels)?;
        let channel_mask = match speakers {
            Channels::Positioned(positions) if channels > 2 => positions.bits().try_into().ok(),
            _ => None,
        };
        Ok(Self { rate_hz, channels, channel_mask, engine: Engine::Symphonia(decoder) })
    }

    /// Replaces `samples` with those of a packet, interleaved.
    pub fn decode(&mut self, packet: Vec<u8>, samples: &mut Vec<f32>) -> Result<()> {
        guarded(|| {
            match &mut self.engine {
                Engine::Opus { decoder, gain } => {
                    let frames = opus_pure::packet::samples_48k(&packet)?;
                    samples.resize(frames * self.channels, 0.0);
                    let decoded_frames = decoder.decode(&packet, frames, samples)?;
                    samples.truncate(decoded_frames * self.channels);
                    for sample in samples {
                        *sample *= *gain;
                    }
                }
                Engine::Symphonia(decoder) => {
                    // ALAC has no checksum, and zeros decode as silence. But its end mark is never 0.
                    let is_alac = decoder.codec_params().codec == CODEC_ID_ALAC;
                    ensure!(!(is_alac && packet.ends_with(&[0])), "its end mark is missing");
                    let audio = decoder.decode(&Packet::new(0, Timestamp::ZERO, Duration::ZERO, packet))?;
                    let spec = audio.spec();
                    ensure!(
                        spec.rate() == self.rate_hz && spec.channels().count() == self.channels,
                        "its format changes"
                    );
                    audio.copy_to_vec_interleaved(samples);
                }
            }
            Ok(())
        })?
    }

    /// Forgets the packets so far, which the next does not follow.
    pub fn reset(&mut self) {
        match &mut self.engine {
            Engine::Opus { decoder, .. } => _ = decoder.reset_state(),
            Engine::Symphonia(decoder) => decoder.reset(),
        }
    }
}
