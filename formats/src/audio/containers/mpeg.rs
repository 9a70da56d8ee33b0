//! MP3, and AAC in ADTS: frames one after another, with no container.
//!
//! Every frame is read, whatever length a header states. Frames carry no times, so what damage took
//! is judged from its size in bytes.

use anyhow::{Result, ensure};

use super::demuxer::{Demuxer, Item, Items, Part};
use super::mpeg_frame::{FrameHeader, HEADER_BYTES, InfoTag, StreamFormat};
use super::tags;
use crate::audio::lookahead::Lookahead;

/// A header can turn up by chance, so after a search it counts only if so many more follow it.
const CONFIRMING_FRAMES: usize = 2;
/// A file with no frame this near to its start is something else.
const MOST_BYTES_BEFORE_START: u64 = 1 << 20;
/// At or below this rate, AAC may be the lower half of HE-AAC, and ADTS does not say.
const HIGHEST_HE_AAC_CORE_HZ: u32 = 24_000;

pub struct Mpeg {
    input: Lookahead,
    stream: Option<Stream>,
}

/// One of the files that may have been joined.
struct Stream {
    format: StreamFormat,
    info: InfoTag,
    /// With those that were lost.
    frames: u64,
    last_frame_size: usize,
}

impl Stream {
    fn is_complete(&self) -> bool {
        self.info.frames == Some(self.frames)
    }

    fn position(&self) -> Item {
        Item::Position((self.frames * self.format.samples_a_frame) as i64)
    }
}

/// What was passed over on the way to a frame.
#[derive(Default)]
struct Skipped {
    /// Other than tags.
    bytes: u64,
    has_tag: bool,
    has_more_than_zeros: bool,
}

impl Mpeg {
    pub fn new(input: Lookahead) -> Self {
        Self { input, stream: None }
    }

    /// Moves to the next frame, or to the end.
    fn find_frame(&mut self, skipped: &mut Skipped) -> Result<Option<FrameHeader>> {
        loop {
            // In damaged bytes, what looks like the start of a tag is most likely chance.
            let may_be_tag = !skipped.has_more_than_zeros || self.input.starts_with(b"ID3")?;
            if may_be_tag && tags::skip_all(&mut self.input)? {
                skipped.has_tag = true;
            }
            let start = self.input.peek(HEADER_BYTES)?;
            let Some(&first_byte) = start.first() else { return Ok(None) };
            if let Some(header) = FrameHeader::parse(start) {
                let is_expected = skipped.bytes == 0 && self.stream.as_ref().is_some_and(|s| s.format == header.format);
                if is_expected || self.is_confirmed(header)? {
                    return Ok(Some(header));
                }
            }
            self.input.skip(1)?;
            skipped.bytes += 1;
            skipped.has_more_than_zeros |= first_byte != 0;
            ensure!(self.stream.is_some() || skipped.bytes < MOST_BYTES_BEFORE_START, "no MP3 frame was found in it");
        }
    }

    fn is_confirmed(&mut self, header: FrameHeader) -> Result<bool> {
        let mut offset = header.size;
        for _ in 0..CONFIRMING_FRAMES {
            let is_whole = self.input.peek(offset)?.len() == offset;
            let next = self.input.peek_at(offset, tags::TAG_START_BYTES)?;
            if next.is_empty() || tags::tag_bytes(next).is_some() {
                return Ok(is_whole || offset > header.size);
            }
            match FrameHeader::parse(next) {
                Some(next) if next.format == header.format => offset += next.size,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn start_stream(&mut self, header: FrameHeader, info: InfoTag, items: &mut Items) -> Result<()> {
        let format = header.format;
        let may_be_he_aac = format.aac_config.is_some() && format.rate_hz <= HIGHEST_HE_AAC_CORE_HZ;
        ensure!(!may_be_he_aac, "its AAC at {} Hz may be HE-AAC", format.rate_hz);
        let stated_samples = info.frames.map(|frames| frames * format.samples_a_frame);
        let stated_length = stated_samples.map(|samples| samples.saturating_sub(info.delay + info.padding));
        items.push_back(Item::Start(Part { delay: info.delay, stated_length, ..Part::new(format.codec()) }));
        self.stream = Some(Stream { format, info, frames: 0, last_frame_size: header.size });
        Ok(())
    }

    fn end_stream(&mut self, skipped: &Skipped, items: &mut Items) {
        let Some(stream) = self.stream.take() else { return };
        match stream.info.frames {
            Some(stated) if stream.frames == stated => items.push_back(Item::Padding(stream.info.padding)),
            // Some encoders count the tag's own frame.
            Some(stated) if stream.frames + 1 < stated || (stream.frames < stated && skipped.bytes > 0) => {
                items.push_back(Item::CutShort);
            }
            None if skipped.has_more_than_zeros && !skipped.has_tag => {
                items.push_back(Item::Warning(format!("{} bytes after its last frame are not audio", skipped.bytes)));
            }
            _ => {}
        }
    }
}

impl Demuxer for Mpeg {
    fn read(&mut self, items: &mut Items) -> Result<bool> {
        let mut skipped = Skipped::default();
        let Some(header) = self.find_frame(&mut skipped)? else {
            self.end_stream(&skipped, items);
            return Ok(false);
        };
        let mut frame = self.input.take_bytes(header.size)?;
        if frame.len() < header.size {
            items.push_back(Item::CutShort);
            return Ok(false);
        }

        let info = header.info_tag(&frame);
        let holds_sound = info.is_none();
        let goes_on = self.stream.as_ref().is_some_and(|stream| {
            let follows_an_end = stream.is_complete() && (skipped.bytes > 0 || header.stands_alone(&frame));
            let follows_a_tag = skipped.has_tag && header.stands_alone(&frame);
            holds_sound && stream.format == header.format && !follows_an_end && !follows_a_tag
        });
        if !goes_on {
            let is_first = self.stream.is_none();
            self.end_stream(&skipped, items);
            self.start_stream(header, info.unwrap_or_default(), items)?;
            if is_first && holds_sound && skipped.has_more_than_zeros {
                items.push_back(Item::Warning(format!("{} bytes before its first frame are not audio", skipped.bytes)));
            }
        }
        let Some(stream) = self.stream.as_mut().filter(|_| holds_sound) else { return Ok(true) };

        let is_padding_of_a_tag = skipped.has_tag && !skipped.has_more_than_zeros;
        if goes_on && skipped.bytes > 0 && !is_padding_of_a_tag {
            let has_fixed_size = stream.last_frame_size.abs_diff(header.size) <= 1;
            let usual_size = (stream.last_frame_size + header.size) as f64 / 2.0;
            let estimate = skipped.bytes as f64 / usual_size;
            let is_whole_number = has_fixed_size && (estimate - estimate.round()).abs() < 0.02;
            let is_one_frame = !is_whole_number && stream.format.allows_size(skipped.bytes);
            stream.frames += if is_one_frame { 1 } else { estimate.round() as u64 };
            items.push_back(Item::Lost);
            items.push_back(stream.position());
            if !is_whole_number && !is_one_frame {
                items.push_back(Item::Warning("the length of that silence is an estimate".to_owned()));
            }
        }
        if header.format.aac_config.is_some() {
            frame.drain(..header.header_size);
        }
        stream.frames += 1;
        stream.last_frame_size = header.size;
        items.push_back(Item::Packet(frame));
        items.push_back(stream.position());
        Ok(true)
    }
}
