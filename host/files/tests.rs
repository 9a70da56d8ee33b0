//! Whatever the bytes, a parser gives sound values or a message.

use melisma_engine::{Clock, Signal};
use melisma_nodes::signals::{Partial, Tracks};
use proptest::prelude::*;

use super::track_player::TrackPlayer;
use super::{midi, sdif};
use crate::audio::decoder::Decoder;
use crate::audio::wav_reader::WavReader;
use crate::audio::wav_writer::{Bits, WavWriter};

/// A good file with a few bytes changed, often to extremes, and perhaps cut short.
fn mangled(file: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![Just(0), Just(0x7f), Just(0x80), Just(0xff), any::<u8>()];
    (prop::collection::vec((0..file.len(), byte), 0..5), 0..3 * file.len()).prop_map(move |(changes, length)| {
        let mut file = file.clone();
        changes.into_iter().for_each(|(at, byte)| file[at] = byte);
        file.into_iter().take(length).collect()
    })
}

fn wav() -> Vec<u8> {
    let (mut writer, mut data) = (WavWriter::new(44100, 2, Bits::Int24, "odd".to_owned()), Vec::new());
    writer.write(&[0.5; 12], &mut data).unwrap();
    [writer.header(true), data].concat()
}

fn tracks() -> Vec<u8> {
    let mut file = sdif::HEADER.to_vec();
    for n in 0..3 {
        let partials = [n, n + 1].map(|number| Partial { number, hz: 440.0, amplitude: 0.5, phase: 1.0 });
        sdif::encode_frame(f64::from(n) * 0.01, 0, &partials, &mut file);
    }
    file
}

const TUNE: &[u8] =
    b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x12\0\xff\x51\x03\x0f\x42\x40\0\x90\x39\x7f\x60\x39\0\0\xff\x2f\0";

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mangled_wav_gives_whole_frames_and_no_more_than_it_holds(file in mangled(wav()), is_pipe: bool) {
        if let Ok(mut reader) = WavReader::new(&file[..], (!is_pipe).then_some(file.len() as u64)) {
            let mut samples = Vec::new();
            (0..3).for_each(|_| reader.decode(&mut samples).unwrap());
            prop_assert!(samples.len() <= file.len() && samples.len().is_multiple_of(reader.format().channels));
        }
    }

    #[test]
    fn a_mangled_sdif_gives_finite_partials_in_order(file in mangled(tracks()), time in -0.01..0.04) {
        if let Ok(tracks) = sdif::decode(&file) {
            let mut now = Tracks::new(Clock::new(44100, None));
            TrackPlayer::new(tracks).read(time, &mut now);
            prop_assert!(now.partials.is_sorted_by_key(|p| p.number) && now.partials.iter().all(|p| (p.hz + p.amplitude + p.phase).is_finite()));
        }
    }

    #[test]
    fn a_mangled_midi_file_gives_notes_in_order_that_end(file in mangled(TUNE.to_vec())) {
        if let Ok(changes) = midi::decode(&file) {
            prop_assert!(changes.is_sorted_by(|a, b| a.0 <= b.0) && changes.last().unwrap().1.hz == 0.0);
        }
    }
}

#[test]
fn a_second_midi_header_with_an_impossible_division_is_refused() {
    let file = b"MThd\0\0\0\x06\0\0\0\x01\xe8\xe0MThd\0\0\0\x06\0\x01\0\0\x80\0";
    assert!(midi::decode(file).unwrap_err().to_string().contains("time division"));
}
