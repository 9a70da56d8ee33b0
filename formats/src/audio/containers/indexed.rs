//! MP4 and compressed CAF, whose packets Symphonia finds through the file's own table of them.

use std::io::ErrorKind;

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_OPUS};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

use super::demuxer::{Demuxer, Item, Items, Part};
use super::mp4_edits::{enabled_tracks, is_cut_short, read_edit};
use crate::audio::codec::{Codec, OpusHead, guarded};
use crate::audio::tracks::{TrackChoice, choose_track};
use crate::audio::whole_file::WholeFile;

pub struct Indexed {
    reader: Box<dyn FormatReader>,
    track: Track,
    rate_hz: u32,
    /// Until it has been told.
    start: Option<Part>,
    warning: Option<String>,
    /// In the track's ticks.
    ticks_read: u64,
}

impl Indexed {
    pub fn caf(file: WholeFile) -> Result<Self> {
        let (mut indexed, mut part) = Self::open(Box::new(file), &[], None)?;
        part.delay = indexed.track.delay.unwrap_or(0).into();
        // Without padding there is nothing to trim, and some writers round the length.
        part.limit = indexed.track.num_frames.filter(|_| indexed.track.padding.is_some());
        indexed.start = Some(part);
        Ok(indexed)
    }

    pub fn mp4(file: WholeFile, choice: TrackChoice) -> Result<Self> {
        let mut boxes = file.clone();
        // Symphonia refuses a file that is cut short, unless it takes it for a pipe.
        let source: Box<dyn MediaSource> =
            if is_cut_short(&mut boxes)? { Box::new(ReadOnlySource::new(file)) } else { Box::new(file) };
        let (mut indexed, mut part) = Self::open(source, &enabled_tracks(&mut boxes)?, choice)?;
        let edit = read_edit(&mut boxes, indexed.track.id, indexed.rate_hz)?;

        if part.codec.codec == CODEC_ID_OPUS {
            part.delay = OpusHead::parse(part.codec.extra_data.as_deref().unwrap_or_default())?.pre_skip;
        }
        if let Some(edit) = edit {
            part.delay = if edit.delay > 0 { edit.delay } else { part.delay };
            part.lead_in = edit.lead_in;
            // Where the track's own length agrees with the edit's, it is the more exact.
            let own_length = indexed.samples_in(indexed.stated_ticks()).saturating_sub(part.delay);
            let exact =
                |length: u64| if length.abs_diff(own_length) <= edit.length_tolerance { own_length } else { length };
            part.limit = edit.length.map(exact);
            part.stated_length = part.limit;
        }
        indexed.start = Some(part);
        Ok(indexed)
    }

    fn open(source: Box<dyn MediaSource>, default_ids: &[u32], choice: TrackChoice) -> Result<(Self, Part)> {
        let stream = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let reader = guarded(|| probe.probe(&Default::default(), stream, Default::default(), Default::default()))?
            .map_err(|error| anyhow!("its header is damaged or missing ({error})"))?;
        let is_audio = |track: &&Track| track.codec_params.as_ref().is_some_and(|any| any.audio().is_some());
        let tracks: Vec<&Track> = reader.tracks().iter().filter(is_audio).collect();
        let are_defaults: Vec<bool> = tracks.iter().map(|track| default_ids.contains(&track.id)).collect();
        let (position, warning) = choose_track(&are_defaults, choice)?;
        let track = tracks[position].clone();
        let codec = track.codec_params.as_ref().and_then(|any| any.audio()).context("it has no audio track")?.clone();
        let rate_hz = Codec::new(&codec)?.rate_hz;
        // Such a stream may not say what it is. Symphonia would give only its lower half.
        let is_doubled = |other_hz: u32| other_hz == 2 * rate_hz;
        let clock_hz = track.time_base.map(|base| base.denom.get());
        let is_he_aac = codec.codec == CODEC_ID_AAC && codec.sample_rate.into_iter().chain(clock_hz).any(is_doubled);
        ensure!(!is_he_aac, "its coding is HE-AAC");
        let part = Part { stated_length: track.num_frames.filter(|&frames| frames > 0), ..Part::new(codec) };
        Ok((Self { reader, track, rate_hz, start: None, warning, ticks_read: 0 }, part))
    }

    fn stated_ticks(&self) -> u64 {
        self.track.duration.map_or(0, |ticks| ticks.get())
    }

    fn samples_in(&self, ticks: u64) -> u64 {
        let Some(base) = self.track.time_base else { return ticks };
        let seconds = ticks as f64 * f64::from(base.numer.get()) / f64::from(base.denom.get());
        (seconds * f64::from(self.rate_hz)).round() as u64
    }
}

impl Demuxer for Indexed {
    fn read(&mut self, items: &mut Items) -> Result<bool> {
        items.extend(self.start.take().map(Item::Start));
        items.extend(self.warning.take().map(Item::Warning));
        match guarded(|| self.reader.next_packet())? {
            Ok(Some(packet)) if packet.track_id == self.track.id => {
                self.ticks_read = self.ticks_read.saturating_add(packet.dur.get());
                items.push_back(Item::Packet(packet.data.into()));
                items.push_back(Item::Position(self.samples_in(self.ticks_read) as i64));
                Ok(true)
            }
            Ok(Some(_)) => Ok(true),
            Ok(None) => {
                if self.ticks_read < self.stated_ticks() {
                    items.push_back(Item::CutShort);
                }
                Ok(false)
            }
            Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => Err(error.into()),
            Err(_) => {
                items.push_back(Item::CutShort);
                Ok(false)
            }
        }
    }
}
