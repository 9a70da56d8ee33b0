//! The messages that bear on singing.

/// Channels are counted from 0 here, and from 1 in all that a user sees.
pub const CHANNELS: usize = 16;

/// Unlike the rest, it also ends what the pedal holds.
pub const ALL_SOUND_OFF: u8 = 120;
/// The changes of mode that come after it end all notes too.
const ALL_NOTES_OFF: u8 = 123;

/// A message on one channel. Its numbers run from 0 to 127.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    /// A key goes down.
    NoteOn {
        /// 60 is middle C.
        key: u8,
        /// How hard.
        velocity: u8,
    },
    /// A key comes up.
    NoteOff {
        /// 60 is middle C.
        key: u8,
    },
    /// A controller moves.
    Controller {
        /// Which one.
        number: u8,
        /// Where to.
        value: u8,
    },
    /// The pitch wheel moves.
    PitchBend {
        /// From -8192 to 8191.
        value: i16,
    },
}

impl Message {
    /// The channel and the message in the bytes that a port or a file carries, status first.
    /// It gives None for any other kind of message.
    pub fn parse(bytes: &[u8]) -> Option<(u8, Self)> {
        const WHEEL_CENTRE: i16 = 8192;
        let &[status, first @ 0..=127, second @ 0..=127] = bytes else { return None };
        let message = match status >> 4 {
            0x9 if second > 0 => Self::NoteOn { key: first, velocity: second },
            0x8 | 0x9 => Self::NoteOff { key: first },
            0xb => Self::Controller { number: first, value: second },
            0xe => Self::PitchBend { value: (i16::from(second) << 7 | i16::from(first)) - WHEEL_CENTRE },
            _ => return None,
        };
        Some((status & 0x0f, message))
    }

    /// Whether it lifts every key of its channel.
    pub fn ends_all_notes(self) -> bool {
        matches!(self, Self::Controller { number: ALL_SOUND_OFF | ALL_NOTES_OFF.., .. })
    }

    pub(super) fn is_note(self) -> bool {
        matches!(self, Self::NoteOn { .. } | Self::NoteOff { .. })
    }
}
