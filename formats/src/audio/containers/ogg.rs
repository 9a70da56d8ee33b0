//! Vorbis, Opus and FLAC in Ogg, with one stream chained after another.

use anyhow::{Result, bail, ensure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_FLAC, CODEC_ID_OPUS, CODEC_ID_VORBIS};

use super::demuxer::{Demuxer, Item, Items, Part};
use super::flac::STREAM_INFO_BYTES;
use super::ogg_page::{FULL_SEGMENT, Page};
use crate::audio::codec::{OpusHead, parameters_from_header};
use crate::audio::lookahead::Lookahead;

/// Only a picture in a tag is longer, and the rest of that is not needed.
const MOST_PACKET_BYTES: usize = 1 << 22;
/// Where the stream info lies in the first packet of FLAC.
const FLAC_INFO_OFFSET: usize = 17;

pub struct Ogg {
    input: Lookahead,
    stream: Option<Stream>,
    /// Whether bytes have been passed over since the stream's last page.
    has_skipped: bool,
    /// Whether the latest page began a stream. Those that play together all begin together.
    is_among_first_pages: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Coding {
    Vorbis,
    Opus,
    Flac,
}

impl Coding {
    fn of(first_packet: &[u8]) -> Option<Self> {
        let signatures = [(&b"\x01vorbis"[..], Self::Vorbis), (b"OpusHead", Self::Opus), (b"\x7fFLAC", Self::Flac)];
        signatures.into_iter().find(|(signature, _)| first_packet.starts_with(signature)).map(|(_, coding)| coding)
    }
}

/// The logical stream that is being read.
struct Stream {
    coding: Coding,
    serial: u32,
    next_sequence: u32,
    /// The start of a packet that a later page ends.
    unfinished: Option<Vec<u8>>,
    /// The first packet, until the decoder's setup is complete.
    identification: Option<Vec<u8>>,
    has_started: bool,
    has_audio: bool,
    has_ended: bool,
}

impl Ogg {
    pub fn new(input: Lookahead) -> Self {
        Self { input, stream: None, has_skipped: false, is_among_first_pages: false }
    }

    fn end_stream(&mut self, items: &mut Items) -> Result<()> {
        if let Some(stream) = self.stream.take() {
            ensure!(stream.has_started, "the header of a stream in it is damaged or cut short");
            if !stream.has_ended {
                items.push_back(Item::CutShort);
            }
        }
        Ok(())
    }

    fn read_page(&mut self, page: Page, items: &mut Items) -> Result<()> {
        if page.is_first {
            if !self.is_among_first_pages {
                self.end_stream(items)?;
            }
            if self.stream.is_none() {
                self.stream = Coding::of(&page.body).map(|coding| Stream::new(coding, &page));
            }
        }
        self.is_among_first_pages = page.is_first;
        let Some(stream) = &mut self.stream else {
            ensure!(page.is_first, "it holds a stream that is damaged at its start, or is not Vorbis, Opus or FLAC");
            return Ok(());
        };
        if page.serial != stream.serial {
            // After damage, this may be a chained stream that has lost its first page.
            ensure!(!(stream.has_ended && self.has_skipped), "the header of a later stream in it is damaged");
            return Ok(());
        }
        if page.sequence != stream.next_sequence {
            stream.unfinished = None;
            // A recording of a broadcast has the headers, and then joins the audio at any page.
            if stream.has_started && (stream.has_audio || self.has_skipped) {
                items.push_back(Item::Lost);
            }
        }
        self.has_skipped = false;
        for packet in stream.packets(&page) {
            stream.read_packet(packet, items)?;
        }
        stream.end_page(&page, items);
        Ok(())
    }

    /// A gap is measured from the time at the end of the page after it. The last page's time does
    /// not serve, since it leaves out an unknown amount of padding. So for the last two pages, the
    /// time in the damaged page's own header is used. Says whether it was.
    fn salvage(&mut self, page: &Page, items: &mut Items) -> Result<bool> {
        let Some(stream) = self.stream.as_mut().filter(|stream| stream.has_started) else { return Ok(false) };
        let is_expected = page.serial == stream.serial && page.sequence == stream.next_sequence && page.granule > 0;
        let next = Page::peek(&mut self.input, page.size)?;
        let is_near_the_end = match next {
            Some(next) => next.is_intact && (next.is_last || next.is_first),
            None => page.is_last && self.input.peek_at(page.size, 1)?.is_empty(),
        };
        if !(is_expected && is_near_the_end) {
            return Ok(false);
        }
        items.push_back(Item::Lost);
        // Vorbis needs the packet before the next page's, to overlap with. It gives no sound itself.
        let last_packet = stream.packets(page).pop();
        if stream.coding == Coding::Vorbis {
            items.extend(last_packet.map(Item::Packet));
        }
        stream.has_audio = true;
        stream.end_page(page, items);
        Ok(true)
    }
}

impl Demuxer for Ogg {
    fn read(&mut self, items: &mut Items) -> Result<bool> {
        if self.input.is_at_end()? {
            self.end_stream(items)?;
            return Ok(false);
        }
        match Page::peek(&mut self.input, 0)? {
            Some(page) if page.is_intact => {
                self.input.skip(page.size as u64)?;
                self.read_page(page, items)?;
            }
            Some(page) if self.salvage(&page, items)? => self.input.skip(page.size as u64)?,
            _ => {
                self.input.skip(1)?;
                self.has_skipped = true;
            }
        }
        Ok(true)
    }
}

impl Stream {
    fn new(coding: Coding, first_page: &Page) -> Self {
        Self {
            coding,
            serial: first_page.serial,
            next_sequence: first_page.sequence,
            unfinished: None,
            identification: None,
            has_started: false,
            has_audio: false,
            has_ended: false,
        }
    }

    /// The packets that end on a page, without one whose start was lost.
    fn packets(&mut self, page: &Page) -> Vec<Vec<u8>> {
        let mut packets = Vec::new();
        let mut packet = if page.continues_packet { self.unfinished.take() } else { Some(Vec::new()) };
        let mut body = page.body.as_slice();
        for &size in &page.segment_sizes {
            let segment = body.split_off(..usize::from(size)).unwrap_or_default();
            if let Some(packet) = packet.as_mut().filter(|packet| packet.len() < MOST_PACKET_BYTES) {
                packet.extend(segment);
            }
            if size < FULL_SEGMENT {
                packets.extend(packet.replace(Vec::new()));
            }
        }
        self.unfinished = packet;
        packets
    }

    fn read_packet(&mut self, packet: Vec<u8>, items: &mut Items) -> Result<()> {
        if !self.has_started {
            if let Some(part) = self.read_header(packet)? {
                items.push_back(Item::Start(part));
                self.has_started = true;
            }
            return Ok(());
        }
        let Some(&first_byte) = packet.first() else { return Ok(()) };
        let is_audio = match self.coding {
            Coding::Vorbis => first_byte & 1 == 0,
            Coding::Opus => !packet.starts_with(b"OpusTags"),
            Coding::Flac => first_byte == 0xff,
        };
        if is_audio {
            items.push_back(Item::Packet(packet));
            self.has_audio = true;
        }
        Ok(())
    }

    /// Gives the part once it has all that the decoder needs.
    fn read_header(&mut self, packet: Vec<u8>) -> Result<Option<Part>> {
        let part = match self.coding {
            Coding::Opus => {
                let delay = OpusHead::parse(&packet)?.pre_skip;
                Part { delay, ..Part::new(parameters_from_header(CODEC_ID_OPUS, &packet)) }
            }
            Coding::Flac => match packet.get(FLAC_INFO_OFFSET..FLAC_INFO_OFFSET + STREAM_INFO_BYTES) {
                Some(info) => Part::new(parameters_from_header(CODEC_ID_FLAC, info)),
                None => bail!("its FLAC header is cut short"),
            },
            Coding::Vorbis => {
                let is_setup = packet.starts_with(b"\x05vorbis");
                let headers = self.identification.get_or_insert_with(|| packet.clone());
                if !is_setup {
                    return Ok(None);
                }
                headers.extend(packet);
                Part::new(parameters_from_header(CODEC_ID_VORBIS, headers))
            }
        };
        Ok(Some(part))
    }

    fn end_page(&mut self, page: &Page, items: &mut Items) {
        self.next_sequence = page.sequence.wrapping_add(1);
        self.has_ended = page.is_last;
        if self.has_audio && page.granule >= 0 {
            items.push_back(if page.is_last { Item::End(page.granule) } else { Item::Position(page.granule) });
        }
    }
}
