//! The keyboard, and the parser on damaged files. Whole songs are tested through the command.

use proptest::prelude::*;

use super::choice::Choice;
use super::keyboard::Keyboard;
use super::message::Message;
use super::parse::read;
use crate::mangle::{mangled, seeded};

/// Two tracks: a tempo, a note and controller 1; then a name, a bend and a note.
const SONG: &[u8] = b"MThd\0\0\0\x06\0\x01\0\x02\0\x60\
    MTrk\0\0\0\x1a\0\xff\x51\x03\x0f\x42\x40\0\x90\x39\x7f\x60\x39\0\0\xb0\x01\x05\x30\xb0\x01\x7f\0\xff\x2f\0\
    MTrk\0\0\0\x15\0\xff\x03\x01A\0\xe1\0\x50\0\x91\x40\x40\x60\x81\x40\0\0\xff\x2f\0";

fn on(key: u8) -> Message {
    Message::NoteOn { key, velocity: 127 }
}

fn control(number: u8, value: u8) -> Message {
    Message::Controller { number, value }
}

fn any_message() -> impl Strategy<Value = Message> {
    prop_oneof![
        4 => (any::<u8>(), any::<u8>()).prop_map(|(key, velocity)| Message::NoteOn { key, velocity }),
        1 => any::<u8>().prop_map(|key| Message::NoteOff { key }),
        1 => (0..120_u8, any::<u8>()).prop_map(|(number, value)| control(number, value)),
        1 => (-8192..8192_i16).prop_map(|value| Message::PitchBend { value }),
    ]
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn a_mangled_file_gives_notes_in_order_that_end(file in mangled(SONG.to_vec(), 0)) {
        if let Ok(changes) = read(&file).and_then(|song| song.pick(&Choice::Tune)?.melody()) {
            prop_assert!(changes.is_sorted_by(|a, b| a.0 <= b.0));
            prop_assert_eq!(changes.last().unwrap().1.hz, 0.0);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_keyboard_never_allocates_and_can_always_be_silenced(
        messages in prop::collection::vec((any::<u8>(), any_message()), 0..600),
    ) {
        let mut keyboard = Keyboard::default();
        assert_no_alloc::reset_violation_count();
        assert_no_alloc::assert_no_alloc(|| {
            for (index, &(channel, message)) in messages.iter().enumerate() {
                keyboard.set_time(index as f64 * 0.01);
                keyboard.apply(channel, message);
                let sung = keyboard.note();
                assert!(keyboard.held().any(|note| note == sung) || keyboard.held().count() == 0);
                assert!(sung.hz.is_finite() && (0.0..=1.0).contains(&sung.level));
            }
        });
        prop_assert_eq!(assert_no_alloc::violation_count(), 0);
        for channel in 0..16 {
            keyboard.apply(channel, control(123, 0));
            keyboard.apply(channel, control(64, 0));
        }
        prop_assert_eq!(keyboard.held().count(), 0);
    }
}

#[test]
fn a_file_that_is_cut_anywhere_says_so() {
    assert!(read(SONG).unwrap().warnings.is_empty());
    for length in 0..SONG.len() {
        assert!(read(&SONG[..length]).map_or(true, |song| !song.warnings.is_empty()), "{length} bytes");
    }
}

#[test]
fn a_controller_has_its_times_in_seconds() {
    let points = read(SONG).unwrap().control(Some("cc1"), 0.0..=254.0).unwrap();
    assert_eq!(points, [[1.0, 10.0], [1.49, 10.0], [1.5, 254.0]]);
}

#[test]
fn live_keys_give_the_top_of_a_chord_and_then_the_latest_note() {
    let mut keyboard = Keyboard::default();
    for (seconds, key) in [(1.0, 57), (1.01, 81), (1.02, 69)] {
        keyboard.set_time(seconds);
        keyboard.apply(0, on(key));
    }
    assert_eq!(keyboard.note().hz, 880.0);
    assert_eq!(keyboard.held().map(|note| note.hz).collect::<Vec<_>>(), [220.0, 880.0, 440.0]);
    keyboard.set_time(1.5);
    keyboard.apply(0, on(45));
    keyboard.apply(0, on(45));
    assert_eq!(keyboard.note().hz, 110.0);
    keyboard.apply(0, Message::NoteOff { key: 45 });
    assert_eq!(keyboard.note().hz, 880.0);
}
