//! What the targets for audio share. They run our own parsers, and not the codecs of other crates.

#[path = "../../formats/src/audio/codec.rs"]
pub mod codec;
#[path = "../../formats/src/audio/containers/mod.rs"]
pub mod containers;
#[path = "../../formats/src/audio/decoder.rs"]
pub mod decoder;
#[path = "../../formats/src/audio/lookahead.rs"]
pub mod lookahead;
#[path = "../../formats/src/audio/metadata.rs"]
pub mod metadata;
#[path = "../../formats/src/audio/pcm.rs"]
pub mod pcm;
#[path = "../../formats/src/audio/pcm_reader.rs"]
pub mod pcm_reader;
#[path = "../../formats/src/audio/timeline.rs"]
pub mod timeline;
#[path = "../../formats/src/audio/tracks.rs"]
pub mod tracks;
#[path = "../../formats/src/audio/whole_file.rs"]
pub mod whole_file;

use std::io::Cursor;

use containers::demuxer::{Demuxer, Item, Items};
use decoder::Decoder;
use lookahead::Lookahead;
use pcm_reader::{PcmLayout, PcmReader};
use timeline::Timeline;

/// A low rate keeps the longest gap short.
const RATE_HZ: u32 = 1000;

pub fn input(bytes: &[u8]) -> Lookahead {
    Lookahead::new(Cursor::new(bytes.to_vec()))
}

/// Reads the bytes both as a pipe and as a file.
pub fn read_pcm(bytes: &[u8], read_header: impl Fn(&mut Lookahead, Option<u64>) -> Option<PcmLayout>) {
    for size in [None, Some(bytes.len() as u64)] {
        let mut input = input(bytes);
        let Some(layout) = read_header(&mut input, size) else { continue };
        let mut reader = PcmReader::new(input, layout, size);
        let mut samples = Vec::new();
        for _ in 0..3 {
            reader.decode(&mut samples).unwrap();
        }
        assert!(samples.len() <= bytes.len() && samples.len().is_multiple_of(reader.format().channels));
    }
}

/// Lays the packets on a timeline, each as a sample for each of its bytes.
pub fn read_packets(mut demuxer: impl Demuxer) {
    let mut items = Items::new();
    while demuxer.read(&mut items).unwrap_or(false) {}
    let mut timeline = Timeline::new(RATE_HZ, 1, 0, 0, None);
    for item in items {
        match item {
            Item::Start(part) => timeline = Timeline::new(RATE_HZ, 1, part.delay, part.lead_in, part.limit),
            Item::Packet(packet) => timeline.add(&vec![1.0; packet.len()]),
            Item::Lost => timeline.open_gap(),
            Item::Position(position) => timeline.reach(position),
            Item::End(position) => timeline.end_at(position),
            Item::Padding(frames) => timeline.drop_padding(frames),
            Item::CutShort | Item::Warning(_) => {}
        }
    }
    timeline.finish();
    let frames: usize = std::iter::from_fn(|| timeline.take()).map(|samples| samples.len()).sum();
    assert_eq!(frames as f64, (timeline.seconds() * f64::from(RATE_HZ)).round());
}
