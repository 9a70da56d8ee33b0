//! Whatever the bytes, each reader gives whole frames or a message, and where a format has checksums
//! it never gives other samples in silence.

use std::io::Cursor;

use anyhow::Result;
use proptest::prelude::*;

use super::containers::mp4_edits::{Edit, read_edit};
use super::flac_writer::FlacWriter;
use super::metadata::Metadata;
use super::open::open_pipe;
use super::wav_writer::{Bits, WavWriter};
use crate::mangle::{mangled, seeded};

/// A packet of 20 ms of silence.
const OPUS_PACKET: &[u8] = b"\xf8\xff\xfe";
/// One channel, with a delay of 312 samples.
const OPUS_HEAD: &[u8] = b"OpusHead\x01\x01\x38\x01\x80\xbb\0\0\0\0\0";

struct Heard {
    samples: Vec<f32>,
    warnings: Vec<String>,
}

/// Reads a file as it would come through a pipe. It stops early in a long gap.
fn hear(file: &[u8]) -> Result<Heard> {
    let mut decoder = open_pipe(Cursor::new(file.to_vec()), None)?;
    let mut samples = Vec::new();
    loop {
        let length_before = samples.len();
        decoder.decode(&mut samples)?;
        assert!(samples.len().is_multiple_of(decoder.format().channels));
        if samples.len() == length_before || samples.len() > 1 << 18 {
            return Ok(Heard { samples, warnings: decoder.warnings() });
        }
    }
}

fn tone(length: usize) -> Vec<f32> {
    (0..length).map(|n| (300.0 * (n as f32 * 0.05).sin()).round() / 32768.0).collect()
}

fn wav() -> Vec<u8> {
    let mut writer = WavWriter::new(44100, 2, Bits::Int24, "odd".to_owned());
    let mut data = Vec::new();
    writer.write(&tone(12), &mut data).unwrap();
    [writer.header(true), data].concat()
}

fn aiff() -> Vec<u8> {
    let common = b"COMM\0\0\0\x16\0\x01\0\0\0\x0c\0\x10\x40\x0e\xac\x44\0\0\0\0\0\0sowt";
    [&b"FORM\0\0\0\x4aAIFC"[..], common, b"SSND\0\0\0\x20", &[0; 8], &[1; 24]].concat()
}

fn caf() -> Vec<u8> {
    let fields = [0, 2, 1, 1, 16].map(u32::to_be_bytes).concat();
    let description = [&b"desc"[..], &32_u64.to_be_bytes(), &44100_f64.to_be_bytes(), b"lpcm", &fields].concat();
    [&b"caff\0\x01\0\0"[..], &description, b"data", &28_u64.to_be_bytes(), &[0; 4], &[1; 24]].concat()
}

fn flac() -> Vec<u8> {
    let mut writer = FlacWriter::new(44100, 1, Bits::Int16, "", Metadata::default()).unwrap();
    let mut frames = Vec::new();
    writer.write(&tone(13_000), &mut frames).unwrap();
    writer.flush(&mut frames).unwrap();
    [writer.header(), &frames].concat()
}

fn flac_header_bytes() -> usize {
    FlacWriter::new(44100, 1, Bits::Int16, "", Metadata::default()).unwrap().header().len()
}

/// Six silent frames at 32 kbit/s and 48 kHz, after a tag that gives a delay of 576 and a padding of 1000.
fn mp3() -> Vec<u8> {
    let frame = |body: &[u8]| {
        let mut frame = [&b"\xff\xfb\x14\xc0"[..], &[0; 17], body].concat();
        frame.resize(96, 0);
        frame
    };
    let tag = [&b"Info\0\0\0\x01\0\0\0\x06LAME"[..], &[0; 17], b"\x24\x03\xe8"].concat();
    [b"ID3\x04\0\0\0\0\0\x02\0\0".to_vec(), frame(&tag), frame(&[]).repeat(6)].concat()
}

/// Six silent frames.
fn adts() -> Vec<u8> {
    b"\xff\xf1\x50\x40\x01\x7f\xfc\x01\x18\x20\x07".repeat(6)
}

/// Four pages of two packets each, with 100 samples of padding.
fn ogg() -> Vec<u8> {
    use symphonia::core::io::Monitor;
    let page = |sequence: u32, flags: u8, granule: u64, packets: &[&[u8]]| {
        let mut page =
            [&b"OggS\0"[..], &[flags], &granule.to_le_bytes(), b"abcd", &sequence.to_le_bytes(), &[0; 4]].concat();
        page.push(packets.len() as u8);
        page.extend(packets.iter().map(|packet| packet.len() as u8));
        page.extend(packets.concat());
        let mut checksum = symphonia::core::checksum::Crc32::new(0);
        checksum.process_buf_bytes(&page);
        page[22..26].copy_from_slice(&checksum.crc().to_le_bytes());
        page
    };
    let mut file = [page(0, 2, 0, &[OPUS_HEAD]), page(1, 0, 0, &[b"OpusTags\0\0\0\0\0\0\0\0"])].concat();
    for number in 1..4 {
        file.extend(page(number + 1, 0, 1920 * u64::from(number), &[OPUS_PACKET; 2]));
    }
    file.extend(page(5, 4, 4 * 1920 - 100, &[OPUS_PACKET; 2]));
    file
}

/// As a browser writes it, with unknown sizes. It has a block of each kind of lacing: seven packets in all.
fn webm() -> Vec<u8> {
    let element = |id: &[u8], body: &[u8]| [id, &[0x80 + body.len() as u8], body].concat();
    let block = |milliseconds: u8, lacing: &[u8], count: usize| {
        element(b"\xa3", &[&[0x81, 0, milliseconds], lacing, &OPUS_PACKET.repeat(count)].concat())
    };
    let track = [element(b"\xd7", &[1]), element(b"\x86", b"A_OPUS"), element(b"\x63\xa2", OPUS_HEAD)].concat();
    let cluster = |milliseconds: u8| [&b"\x1f\x43\xb6\x75\xff"[..], &element(b"\xe7", &[milliseconds])].concat();
    let parts = [
        element(b"\x1a\x45\xdf\xa3", &element(b"\x42\x82", b"webm")),
        b"\x18\x53\x80\x67\xff".to_vec(),
        element(b"\x16\x54\xae\x6b", &element(b"\xae", &track)),
        cluster(0),
        block(0, &[0], 1),
        block(20, &[2, 1, 3], 2),
        cluster(60),
        block(0, &[4, 1], 2),
        block(40, &[6, 1, 0x83], 2),
    ];
    parts.concat()
}

fn mp4_box(name: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    [&(8 + parts.concat().len() as u32).to_be_bytes(), name, &parts.concat()].concat()
}

/// Only the boxes that say what to play: a film of 600 ticks a second, and Apple's tag.
fn mp4(edits: &[[u32; 3]]) -> Vec<u8> {
    let after_dates = |name: &[u8], number: u32| mp4_box(name, &[&[0; 12], &number.to_be_bytes()]);
    let entries: Vec<u8> = edits.as_flattened().iter().flat_map(|field| field.to_be_bytes()).collect();
    let list = mp4_box(b"edts", &[&mp4_box(b"elst", &[&[0; 4], &(edits.len() as u32).to_be_bytes(), &entries])]);
    let track =
        mp4_box(b"trak", &[&after_dates(b"tkhd", 1), &list, &mp4_box(b"mdia", &[&after_dates(b"mdhd", 48000)])]);
    let value = mp4_box(b"data", &[&[0; 8], b" 00000000 00000840 000001C0 0000000000017700 00000000"]);
    let tag = mp4_box(b"----", &[&mp4_box(b"name", &[b"\0\0\0\0iTunSMPB"]), &value]);
    let tags = mp4_box(b"udta", &[&mp4_box(b"meta", &[&[0; 4], &mp4_box(b"ilst", &[&tag])])]);
    mp4_box(b"moov", &[&after_dates(b"mvhd", 600), &track, &tags])
}

const SILENCE_THEN_AUDIO: [[u32; 3]; 2] = [[300, u32::MAX, 1 << 16], [600, 1024, 1 << 16]];

#[test]
fn the_files_that_are_mangled_below_are_sound() {
    let files = [
        (wav(), 12),
        (aiff(), 12),
        (caf(), 12),
        (flac(), 13_000),
        (mp3(), 6 * 1152 - 576 - 1000),
        (adts(), 6 * 1024),
        (ogg(), 8 * 960 - 312 - 100),
        (webm(), 7 * 960 - 312),
    ];
    for (file, length) in files {
        let heard = hear(&file).unwrap();
        assert_eq!((heard.samples.len(), heard.warnings), (length, Vec::new()), "{}", file[..4].escape_ascii());
    }
}

#[test]
fn an_mp4_is_trimmed_by_its_edit_list_or_else_by_apples_tag() {
    let edit = |edits: &[[u32; 3]]| read_edit(&mut Cursor::new(mp4(edits)), 1, 48000);
    let from_list = Edit { delay: 1024, lead_in: 24000, length: Some(48000), length_tolerance: 80 };
    assert_eq!(edit(&SILENCE_THEN_AUDIO).unwrap(), Some(from_list));
    assert_eq!(edit(&[]).unwrap(), Some(Edit { delay: 2112, length: Some(96000), ..Edit::default() }));
    assert!(edit(&[[600, 0, 1 << 16], [600, 96000, 1 << 16]]).is_err());
}

proptest! {
    #![proptest_config(seeded(10_000))]

    #[test]
    fn mangled_uncompressed_files_give_no_more_than_they_hold(
        file in prop_oneof![mangled(wav(), 0), mangled(aiff(), 0), mangled(caf(), 0)],
    ) {
        if let Ok(heard) = hear(&file) {
            prop_assert!(heard.samples.len() <= file.len());
        }
    }

    #[test]
    fn a_mangled_edit_list_gives_a_bounded_lead_in(file in mangled(mp4(&SILENCE_THEN_AUDIO), 0)) {
        if let Ok(Some(edit)) = read_edit(&mut Cursor::new(file), 1, 48000) {
            prop_assert!(edit.lead_in <= 3600 * 48000);
        }
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn mangled_files_without_checksums_give_finite_sound_or_a_message(
        file in prop_oneof![mangled(mp3(), 0), mangled(adts(), 0), mangled(webm(), 0)],
    ) {
        match hear(&file) {
            Ok(heard) => prop_assert!(heard.samples.iter().all(|sample| !sample.is_nan())),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
    }

    #[test]
    fn a_mangled_flac_has_each_sample_right_or_silent_with_a_warning(file in mangled(flac(), flac_header_bytes())) {
        if let Ok(heard) = hear(&file) {
            let original = tone(13_000);
            prop_assert!(heard.samples == original || !heard.warnings.is_empty());
            prop_assert!(heard.samples.len() <= original.len());
            prop_assert!(heard.samples.iter().zip(original).all(|(&got, wanted)| got == wanted || got == 0.0));
        }
    }

    #[test]
    fn a_mangled_ogg_is_whole_or_has_a_warning(file in mangled(ogg(), 0)) {
        if let Ok(heard) = hear(&file) {
            prop_assert!(file == ogg() || !heard.warnings.is_empty());
        }
    }
}
