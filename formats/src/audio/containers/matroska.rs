//! Opus and Vorbis in WebM and Matroska (RFC 9559).
//!
//! A file is a tree of elements. No ID means two things, so it is read as a flat list: we step into
//! the few elements that hold what we need, and over all others. That also reads a browser's
//! recording, which leaves sizes unknown, and one file joined to another.

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_OPUS, CODEC_ID_VORBIS};

use super::demuxer::{Demuxer, Item, Items, Part};
use super::ebml::{ElementHeader, LONGEST_HEADER_BYTES, Number, unlace};
use crate::audio::codec::{OPUS_RATE_HZ, OpusHead, parameters_from_header};
use crate::audio::lookahead::Lookahead;
use crate::audio::pcm::ByteOrder::{Big, Little};
use crate::audio::tracks::{TrackChoice, choose_track};

const FILE_HEADER: u64 = 0x1a45_dfa3;
const SEGMENT: u64 = 0x1853_8067;
const INFO: u64 = 0x1549_a966;
const TIMESTAMP_SCALE: u64 = 0x2a_d7b1;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK_ENTRY: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const FLAG_DEFAULT: u64 = 0x88;
const CODEC_ID: u64 = 0x86;
const CODEC_PRIVATE: u64 = 0x63a2;
const CONTENT_ENCODINGS: u64 = 0x6d80;
const CLUSTER: u64 = 0x1f43_b675;
const TIMESTAMP: u64 = 0xe7;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const DISCARD_PADDING: u64 = 0x75a2;
/// What else may lie in a cluster: void, checksum, position, previous size, and a block group's
/// additions, duration, priority, reference and codec state.
const OTHERS_IN_CLUSTER: [u64; 9] = [0xec, 0xbf, 0xa7, 0xab, 0x75a1, 0x9b, 0xfa, 0xfb, 0xa4];
/// What else may follow a cluster: seek head, cues, tags, chapters and attachments.
const OTHERS_IN_SEGMENT: [u64; 5] = [0x114d_9b74, 0x1c53_bb6b, 0x1254_c367, 0x1043_a770, 0x1941_a469];

const LARGEST_VALUE_BYTES: u64 = 1 << 20;
const USUAL_NANOSECONDS_A_TICK: u64 = 1_000_000;
/// Every Opus packet is a multiple of this, which makes a time that was rounded to a millisecond exact again.
const OPUS_STEP_SAMPLES: f64 = 120.0;

pub struct Matroska {
    input: Lookahead,
    choice: TrackChoice,
    segment: Segment,
}

/// What is known of the file so far. A joined file starts another.
#[derive(Default)]
struct Segment {
    nanoseconds_a_tick: Option<u64>,
    /// Where it says that it ends.
    end: Option<u64>,
    tracks: Vec<Track>,
    /// From the first cluster on.
    audio: Option<Audio>,
    cluster_end: Option<u64>,
    cluster_ticks: u64,
}

#[derive(Default)]
struct Track {
    number: u64,
    codec: Vec<u8>,
    header: Vec<u8>,
    is_scrambled: bool,
    is_alternative: bool,
}

/// The track that is being read.
struct Audio {
    number: u64,
    rate_hz: u32,
    is_opus: bool,
    first_ticks: Option<i64>,
    /// Whether the next packet is the decoder's first, or its first after damage.
    is_fresh: bool,
}

impl Matroska {
    pub fn new(input: Lookahead, choice: TrackChoice) -> Self {
        Self { input, choice, segment: Segment::default() }
    }

    /// Says false, and consumes nothing, if what comes next makes no sense.
    fn read_element(&mut self, items: &mut Items) -> Result<bool> {
        let Some(header) = ElementHeader::parse(self.input.peek(LONGEST_HEADER_BYTES)?) else { return Ok(false) };
        let body_start = self.input.position() + header.header_size as u64;
        let end = header.size.map(|size| body_start + size);
        if self.segment.audio.is_some() && !self.may_follow_audio(&header, end) {
            return Ok(false);
        }
        match header.id {
            SEGMENT => self.segment.end = end,
            TRACK_ENTRY => self.segment.tracks.push(Track::default()),
            CLUSTER => {
                self.segment.cluster_end = end;
                if self.segment.audio.is_none() {
                    self.start_audio(items)?;
                }
            }
            INFO | TRACKS | BLOCK_GROUP => {}
            _ => return self.read_leaf(&header, items),
        }
        self.input.skip(header.header_size as u64)?;
        Ok(true)
    }

    fn may_follow_audio(&self, header: &ElementHeader, end: Option<u64>) -> bool {
        let is_in_cluster = [TIMESTAMP, BLOCK_GROUP, BLOCK, SIMPLE_BLOCK, DISCARD_PADDING].contains(&header.id);
        if is_in_cluster || OTHERS_IN_CLUSTER.contains(&header.id) {
            let cluster_end = self.segment.cluster_end.filter(|&cluster_end| self.input.position() < cluster_end);
            return end.is_some_and(|end| end <= cluster_end.unwrap_or(u64::MAX));
        }
        [FILE_HEADER, CLUSTER, INFO, TRACKS].contains(&header.id) || OTHERS_IN_SEGMENT.contains(&header.id)
    }

    fn read_leaf(&mut self, header: &ElementHeader, items: &mut Items) -> Result<bool> {
        let Some(size) = header.size else { return Ok(false) };
        let is_block = header.id == BLOCK || header.id == SIMPLE_BLOCK;
        let wanted = size.min(LARGEST_VALUE_BYTES) as usize;
        let body = self.input.peek_at(header.header_size, wanted)?;
        if body.len() < wanted && (is_block || self.segment.audio.is_none()) {
            return Ok(false);
        }
        let number = Big.number(body);
        let segment = &mut self.segment;
        if is_block && segment.read_block(body, items).is_none() {
            return Ok(false);
        }
        match (header.id, segment.tracks.last_mut()) {
            (FILE_HEADER, _) => *segment = Segment::default(),
            (TIMESTAMP_SCALE, _) => segment.nanoseconds_a_tick = Some(number),
            (TRACK_NUMBER, Some(track)) => track.number = number,
            (FLAG_DEFAULT, Some(track)) => track.is_alternative = number == 0,
            (CODEC_ID, Some(track)) => track.codec = body.to_vec(),
            (CODEC_PRIVATE, Some(track)) => track.header = body.to_vec(),
            (CONTENT_ENCODINGS, Some(track)) => track.is_scrambled = true,
            (TIMESTAMP, _) => segment.cluster_ticks = number,
            (DISCARD_PADDING, _) => {
                if let Some(audio) = &segment.audio {
                    items.push_back(Item::Padding(audio.samples_in(number as f64).round() as u64));
                }
            }
            _ => {}
        }
        self.input.skip(header.header_size as u64 + size)?;
        Ok(true)
    }

    fn start_audio(&mut self, items: &mut Items) -> Result<()> {
        let tracks: Vec<&Track> = self.segment.tracks.iter().filter(|track| track.codec.starts_with(b"A_")).collect();
        let are_defaults: Vec<bool> = tracks.iter().map(|track| !track.is_alternative).collect();
        let (position, warning) = choose_track(&are_defaults, self.choice)?;
        let track = tracks[position];
        ensure!(!track.is_scrambled, "its audio is encrypted, or packed a second time");
        let is_opus = track.codec.starts_with(b"A_OPUS");
        let rate_hz = if is_opus {
            let delay = OpusHead::parse(&track.header)?.pre_skip;
            items.push_back(Item::Start(Part {
                delay,
                ..Part::new(parameters_from_header(CODEC_ID_OPUS, &track.header))
            }));
            OPUS_RATE_HZ
        } else if track.codec.starts_with(b"A_VORBIS") {
            const XIPH_LACING: u8 = 2;
            let headers = unlace(XIPH_LACING, &track.header).unwrap_or_default();
            let [identification, _comments, setup] = headers[..] else { bail!("its Vorbis header is damaged") };
            let codec = parameters_from_header(CODEC_ID_VORBIS, &[identification, setup].concat());
            items.push_back(Item::Start(Part::new(codec)));
            Little.number(identification.get(12..16).unwrap_or_default()) as u32
        } else {
            bail!("its coding, `{}`, is not Opus or Vorbis", track.codec.escape_ascii());
        };
        items.extend(warning.map(Item::Warning));
        self.segment.audio = Some(Audio { number: track.number, rate_hz, is_opus, first_ticks: None, is_fresh: true });
        Ok(())
    }

    /// After damage, moves on to a cluster, or to a block of the present one. Says false at the end.
    fn find_footing(&mut self) -> Result<bool> {
        loop {
            self.input.skip(1)?;
            let start = self.input.peek(4)?;
            if start.is_empty() {
                return Ok(false);
            }
            if [CLUSTER, FILE_HEADER].contains(&Big.number(start)) || self.is_at_blocks()? {
                return Ok(true);
            }
        }
    }

    /// Whether blocks follow one another from here as chance would not have them: to the very end
    /// of the cluster, or for a good while if that is not known.
    fn is_at_blocks(&mut self) -> Result<bool> {
        const CONFIRMING_BLOCKS: usize = 8;
        let bytes_left = self.segment.cluster_end.map(|end| end.saturating_sub(self.input.position()));
        let mut offset = 0;
        let mut blocks = 0;
        while offset < bytes_left.unwrap_or(u64::MAX).min(LARGEST_VALUE_BYTES) {
            let header = ElementHeader::parse(self.input.peek_at(offset as usize, LONGEST_HEADER_BYTES)?);
            let Some(ElementHeader { id: SIMPLE_BLOCK | BLOCK_GROUP, size: Some(size), header_size }) = header else {
                return Ok(false);
            };
            offset += header_size as u64 + size;
            blocks += 1;
            if bytes_left.is_none() && blocks == CONFIRMING_BLOCKS {
                return Ok(true);
            }
        }
        Ok(blocks > 0 && bytes_left == Some(offset))
    }
}

impl Demuxer for Matroska {
    fn read(&mut self, items: &mut Items) -> Result<bool> {
        let position = self.input.position();
        if self.input.is_at_end()? {
            if self.segment.cluster_end.or(self.segment.end).is_some_and(|end| position < end) {
                items.push_back(Item::CutShort);
            }
            return Ok(false);
        }
        if self.read_element(items)? {
            return Ok(true);
        }
        let audio = self.segment.audio.as_mut().with_context(|| format!("its header is damaged at byte {position}"))?;
        audio.is_fresh = true;
        let is_past_the_end = self.segment.end.is_some_and(|end| position >= end);
        let goes_on = self.find_footing()?;
        if !is_past_the_end {
            items.push_back(if goes_on { Item::Lost } else { Item::CutShort });
        }
        Ok(goes_on)
    }
}

impl Segment {
    /// Gives None for a damaged block.
    fn read_block(&mut self, mut body: &[u8], items: &mut Items) -> Option<()> {
        let audio = self.audio.as_mut()?;
        let track_number = Number::read(&mut body)?.value;
        if track_number != audio.number {
            return self.tracks.iter().any(|track| track.number == track_number).then_some(());
        }
        let &[ticks_high, ticks_low, flags] = body.split_off(..3)? else { return None };
        let packets = unlace(flags, body)?;

        let ticks = (self.cluster_ticks as i64).saturating_add(i16::from_be_bytes([ticks_high, ticks_low]).into());
        let ticks_since_start = ticks.saturating_sub(*audio.first_ticks.get_or_insert(ticks));
        let nanoseconds = ticks_since_start as f64 * self.nanoseconds_a_tick.unwrap_or(USUAL_NANOSECONDS_A_TICK) as f64;
        let step = if audio.is_opus { OPUS_STEP_SAMPLES } else { 1.0 };
        let position = (audio.samples_in(nanoseconds) / step).round() * step;
        // A fresh Vorbis decoder gives no sound for its first packet, so that one's time says nothing.
        if audio.is_opus || !audio.is_fresh {
            items.push_back(Item::Position(position as i64));
        }
        audio.is_fresh = false;
        items.extend(packets.into_iter().map(|packet| Item::Packet(packet.to_vec())));
        Some(())
    }
}

impl Audio {
    fn samples_in(&self, nanoseconds: f64) -> f64 {
        nanoseconds * 1e-9 * f64::from(self.rate_hz)
    }
}
