//! Compressed audio: the packets of a container, decoded and put at their times.

use anyhow::{Context, Result, bail, ensure};

use super::codec::Codec;
use super::containers::demuxer::{Demuxer, Item, Items, Part};
use super::converter::Converter;
use super::decoder::{Decoder, Format};
use super::metadata::Metadata;
use super::timeline::{Gap, Timeline};

/// If so many packets fail before any is decoded, the fault lies with the coding and not with damage.
const MOST_FAILURES_AT_START: usize = 32;
const MOST_WARNINGS_SHOWN: usize = 5;

pub struct Compressed {
    container: Container,
    /// That of the first part.
    format: Format,
    metadata: Metadata,
    /// None at the end.
    part: Option<PartDecoder>,
    /// The part that comes when this one has given all its samples.
    next_part: Option<Part>,
    earlier_parts_seconds: f64,
    packets_decoded: u64,
    packets_failed: usize,
    /// Decoded, and not given yet.
    ready: Vec<f32>,
    warnings: Vec<String>,
    warnings_left_out: usize,
    /// What the last of the warnings is about, if that is a gap.
    last_gap: Option<Gap>,
}

/// A demuxer, an item at a time.
struct Container {
    demuxer: Box<dyn Demuxer>,
    items: Items,
    has_ended: bool,
}

impl Container {
    fn next(&mut self) -> Result<Option<Item>> {
        while self.items.is_empty() && !self.has_ended {
            self.has_ended = !self.demuxer.read(&mut self.items)?;
        }
        Ok(self.items.pop_front())
    }
}

struct PartDecoder {
    codec: Codec,
    timeline: Timeline,
    /// For a part whose format is not that of the first.
    converter: Option<Converter>,
    /// The samples of the latest packet.
    decoded: Vec<f32>,
    has_ended: bool,
}

impl PartDecoder {
    fn new(part: &Part) -> Result<Self> {
        let codec = Codec::new(&part.codec)?;
        let timeline = Timeline::new(codec.rate_hz, codec.channels, part.delay, part.lead_in, part.limit);
        Ok(Self { codec, timeline, converter: None, decoded: Vec::new(), has_ended: false })
    }

    fn lose(&mut self) {
        self.codec.reset();
        self.timeline.open_gap();
    }

    fn end(&mut self) {
        self.timeline.finish();
        self.has_ended = true;
    }
}

impl Compressed {
    /// It decodes the first packet, so that a coding that we cannot read is refused at once.
    pub fn new(demuxer: Box<dyn Demuxer>) -> Result<Self> {
        let mut container = Container { demuxer, items: Items::new(), has_ended: false };
        let first = match container.next()? {
            Some(Item::Start(first)) => first,
            Some(_) => bail!("its header is damaged"),
            None => bail!("no audio was found in it"),
        };
        let part = PartDecoder::new(&first)?;
        let mut compressed = Self {
            container,
            format: Format { rate_hz: part.codec.rate_hz, channels: part.codec.channels, length: first.stated_length },
            metadata: Metadata { time_stamp: None, channel_mask: part.codec.channel_mask },
            part: Some(part),
            next_part: None,
            earlier_parts_seconds: 0.0,
            packets_decoded: 0,
            packets_failed: 0,
            ready: Vec::new(),
            warnings: Vec::new(),
            warnings_left_out: 0,
            last_gap: None,
        };
        while compressed.packets_decoded == 0 && compressed.packets_failed < MOST_FAILURES_AT_START {
            let Some(part) = &compressed.part else { break };
            if part.has_ended { compressed.start_next_part()? } else { compressed.read_item()? }
        }
        let is_just_empty = compressed.packets_failed == 0 && compressed.warnings.is_empty();
        ensure!(compressed.packets_decoded > 0 || is_just_empty, "none of its audio can be decoded");
        Ok(compressed)
    }

    fn read_item(&mut self) -> Result<()> {
        let Some(part) = &mut self.part else { return Ok(()) };
        let mut warning = None;
        match self.container.next()? {
            Some(Item::Packet(packet)) => {
                if part.codec.decode(packet, &mut part.decoded).is_ok() {
                    part.timeline.add(&part.decoded);
                    self.packets_decoded += 1;
                } else {
                    part.lose();
                    self.packets_failed += 1;
                }
            }
            Some(Item::Lost) => part.lose(),
            Some(Item::Position(position)) => part.timeline.reach(position),
            Some(Item::End(position)) => part.timeline.end_at(position),
            Some(Item::Padding(frames)) => part.timeline.drop_padding(frames),
            Some(Item::CutShort) => {
                let seconds = self.earlier_parts_seconds + part.timeline.seconds();
                warning = Some(format!("it is cut short at {seconds:.3} s"));
            }
            Some(Item::Warning(text)) => warning = Some(text),
            Some(Item::Start(next)) => {
                self.next_part = Some(next);
                part.end();
            }
            None => part.end(),
        }
        for gap in std::mem::take(&mut part.timeline.gaps) {
            self.warn_of_gap(Gap { at_seconds: self.earlier_parts_seconds + gap.at_seconds, ..gap });
        }
        if let Some(warning) = warning {
            self.warn(warning);
        }
        Ok(())
    }

    fn start_next_part(&mut self) -> Result<()> {
        if let Some(ended) = self.part.take() {
            self.earlier_parts_seconds += ended.timeline.seconds();
            if let Some(converter) = ended.converter {
                converter.finish(&mut self.ready);
            }
        }
        let Some(next) = self.next_part.take() else { return Ok(()) };
        let seconds = self.earlier_parts_seconds;
        let mut part = PartDecoder::new(&next).with_context(|| format!("another stream starts at {seconds:.3} s"))?;
        let Codec { rate_hz, channels, .. } = part.codec;
        if rate_hz != self.format.rate_hz || channels != self.format.channels {
            part.converter = Some(Converter::new(Format { rate_hz, channels, length: None }, self.format)?);
            self.warn(format!("the part from {seconds:.3} s was converted to the rate and the channels of the first"));
        }
        self.part = Some(part);
        Ok(())
    }

    /// Gaps that touch are told as one.
    fn warn_of_gap(&mut self, mut gap: Gap) {
        const ROUNDING_SECONDS: f64 = 1e-6;
        if let Some(Gap { at_seconds, seconds: Some(earlier_seconds), .. }) = self.last_gap
            && let Some(seconds) = gap.seconds
            && gap.at_seconds - (at_seconds + earlier_seconds) < ROUNDING_SECONDS
        {
            self.warnings.pop();
            gap = Gap { at_seconds, seconds: Some(earlier_seconds + seconds), ..gap };
        }
        self.warn(described(gap));
        if self.warnings_left_out == 0 {
            self.last_gap = Some(gap);
        }
    }

    fn warn(&mut self, warning: String) {
        self.last_gap = None;
        if self.warnings.len() < MOST_WARNINGS_SHOWN {
            self.warnings.push(warning);
        } else {
            self.warnings_left_out += 1;
        }
    }
}

impl Decoder for Compressed {
    fn format(&self) -> Format {
        self.format
    }

    fn metadata(&self) -> Metadata {
        self.metadata
    }

    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<()> {
        while self.ready.is_empty()
            && let Some(part) = &mut self.part
        {
            match (part.timeline.take(), &mut part.converter) {
                (Some(settled), Some(converter)) => converter.convert(&settled, &mut self.ready),
                (Some(settled), None) => self.ready = settled,
                (None, _) if part.has_ended => self.start_next_part()?,
                (None, _) => self.read_item()?,
            }
        }
        samples.append(&mut self.ready);
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if self.warnings_left_out > 0 {
            warnings.push(format!("it has more faults than these: {} in all", warnings.len() + self.warnings_left_out));
        }
        warnings
    }
}

fn described(gap: Gap) -> String {
    let fault = if gap.is_damage { "it is damaged" } else { "its time stamps jump" };
    let place = format!("{fault} at {:.3} s", gap.at_seconds);
    match gap.seconds {
        Some(0.0) => format!("{place}, but no sound seems to be missing"),
        Some(seconds) => format!("{place}, where {seconds:.3} s became silence"),
        None => format!("{place}, and does not say how much is missing there; any later sound may be early"),
    }
}
