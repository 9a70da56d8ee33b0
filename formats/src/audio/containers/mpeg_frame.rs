//! The headers of MP3 frames, and of AAC frames in ADTS.

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3};

use crate::audio::codec::parameters_from_header;
use crate::audio::pcm::ByteOrder::Big;

/// Enough for either kind of header.
pub const HEADER_BYTES: usize = 7;
const MPEG_1_KBITS: [usize; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG_2_KBITS: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const MPEG_1_RATES_HZ: [u32; 3] = [44100, 48000, 32000];
const AAC_RATES_HZ: [u32; 13] =
    [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
const CHECKSUM_BYTES: usize = 2;
/// An MP3 decoder's own delay, which LAME's figures leave out.
const DECODER_DELAY: u64 = 529;

/// What all the frames of a stream have in common.
#[derive(Clone, Copy, PartialEq)]
pub struct StreamFormat {
    pub rate_hz: u32,
    channels: u16,
    pub samples_a_frame: u64,
    /// For AAC, the two bytes that set up its decoder.
    pub aac_config: Option<[u8; 2]>,
}

impl StreamFormat {
    pub fn codec(&self) -> AudioCodecParameters {
        if let Some(config) = self.aac_config {
            return parameters_from_header(CODEC_ID_AAC, &config);
        }
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(CODEC_ID_MP3)
            .with_sample_rate(self.rate_hz)
            .with_channels(Channels::Discrete(self.channels));
        parameters
    }

    /// The size of what lies between an MP3 frame's header and its data.
    fn side_info_bytes(&self) -> usize {
        match (self.is_mpeg_1(), self.channels) {
            (true, 1) | (false, 2) => 17,
            (true, _) => 32,
            (false, _) => 9,
        }
    }

    fn is_mpeg_1(&self) -> bool {
        self.samples_a_frame == 1152
    }

    /// Whether an MP3 frame can have this size.
    pub fn allows_size(&self, bytes: u64) -> bool {
        let table = if self.is_mpeg_1() { MPEG_1_KBITS } else { MPEG_2_KBITS };
        let fits = |&kbits: &usize| matches!(bytes.checked_sub(self.unpadded_size(kbits) as u64), Some(0 | 1));
        self.aac_config.is_none() && table.iter().any(fits)
    }

    fn unpadded_size(&self, kbits: usize) -> usize {
        self.samples_a_frame as usize / 8 * kbits * 1000 / self.rate_hz as usize
    }
}

#[derive(Clone, Copy)]
pub struct FrameHeader {
    pub format: StreamFormat,
    /// Of the whole frame.
    pub size: usize,
    /// Of the header, with its checksum if it has one.
    pub header_size: usize,
}

/// What an encoder says of an MP3 stream, in a first frame that holds no sound.
#[derive(Default)]
pub struct InfoTag {
    /// Not counting its own.
    pub frames: Option<u64>,
    /// Samples to drop from the start and from the end.
    pub delay: u64,
    pub padding: u64,
}

impl FrameHeader {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        if bytes.first() != Some(&0xff) {
            return None;
        }
        let header = Big.number(bytes.get(..HEADER_BYTES)?);
        // A field, by its first bit and its width.
        let bits =
            |first: usize, width: usize| (header >> (8 * HEADER_BYTES - first - width)) as usize & ((1 << width) - 1);
        let checksum_size = if bits(15, 1) == 0 { CHECKSUM_BYTES } else { 0 };
        let layer = bits(13, 2);
        if bits(0, 12) == 0xfff && layer == 0 {
            let object_type = bits(16, 2) + 1;
            let rate_index = bits(18, 4);
            let channels = bits(23, 3);
            let config = (object_type << 11 | rate_index << 7 | channels << 3) as u16;
            let format = StreamFormat {
                rate_hz: *AAC_RATES_HZ.get(rate_index)?,
                channels: channels as u16,
                samples_a_frame: 1024,
                aac_config: Some(config.to_be_bytes()),
            };
            let frame = Self { format, size: bits(30, 13), header_size: HEADER_BYTES + checksum_size };
            let has_one_block = bits(54, 2) == 0;
            return (frame.size > frame.header_size && has_one_block).then_some(frame);
        }
        const LAYER_3: usize = 1;
        const MONO: usize = 3;
        if bits(0, 11) != 0x7ff || layer != LAYER_3 {
            return None;
        }
        let rate_divisor = match bits(11, 2) {
            3 => 1,
            2 => 2,
            0 => 4,
            _ => return None,
        };
        let is_mpeg_1 = rate_divisor == 1;
        let format = StreamFormat {
            rate_hz: MPEG_1_RATES_HZ.get(bits(20, 2))? / rate_divisor,
            channels: if bits(24, 2) == MONO { 1 } else { 2 },
            samples_a_frame: if is_mpeg_1 { 1152 } else { 576 },
            aac_config: None,
        };
        let table = if is_mpeg_1 { MPEG_1_KBITS } else { MPEG_2_KBITS };
        let kbits = *table.get(bits(16, 4).checked_sub(1)?)?;
        let pad_bytes = bits(22, 1);
        Some(Self { format, size: format.unpadded_size(kbits) + pad_bytes, header_size: 4 + checksum_size })
    }

    /// Whether an MP3 frame keeps none of its data in earlier frames, as the first of a stream must.
    pub fn stands_alone(&self, frame: &[u8]) -> bool {
        match frame.get(self.header_size..) {
            Some([0, second, ..]) => !self.format.is_mpeg_1() || second & 0x80 == 0,
            _ => false,
        }
    }

    /// The Xing, Info or VBRI tag in a frame, if it holds one.
    pub fn info_tag(&self, frame: &[u8]) -> Option<InfoTag> {
        const VBRI_OFFSET: usize = 36;
        const HAS_FRAMES: u64 = 1;
        /// The flag and the size of each later field: bytes, a table for seeking, and quality.
        const OTHER_FIELDS: [(u64, usize); 3] = [(2, 4), (4, 100), (8, 4)];
        const LAME_DELAY_OFFSET: usize = 21;

        if self.format.aac_config.is_some() {
            return None;
        }
        if frame.get(VBRI_OFFSET..).is_some_and(|rest| rest.starts_with(b"VBRI")) {
            return Some(InfoTag::default());
        }
        // The tag's place does not move for a checksum.
        let tag = frame.get(4 + self.format.side_info_bytes()..)?;
        let mut rest = tag.strip_prefix(b"Xing").or(tag.strip_prefix(b"Info"))?;
        let flags = Big.number(rest.split_off(..4)?);
        let mut info = InfoTag::default();
        if flags & HAS_FRAMES != 0 {
            info.frames = Some(Big.number(rest.split_off(..4)?)).filter(|&frames| frames > 0);
        }
        for (flag, size) in OTHER_FIELDS {
            if flags & flag != 0 {
                rest = rest.get(size..).unwrap_or_default();
            }
        }
        if let Some(b"LAME" | b"Lavf" | b"Lavc") = rest.get(..4)
            && let Some(bytes) = rest.get(LAME_DELAY_OFFSET..LAME_DELAY_OFFSET + 3)
        {
            let twelve_bits_each = Big.number(bytes);
            info.delay = (twelve_bits_each >> 12) + DECODER_DELAY;
            info.padding = (twelve_bits_each & 0xfff).saturating_sub(DECODER_DELAY);
        }
        Some(info)
    }
}
