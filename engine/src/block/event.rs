//! Notes and controllers that the host sends while a graph runs.

/// So many events can wait for one frame.
pub(crate) const MOST_EVENTS: usize = 512;

/// What a keyboard or a sequencer sends, with MIDI's numbers. A `channel` is from 0 to 15.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Event {
    /// A key goes down; 60 is middle C, and `velocity` is from 1 to 127.
    NoteOn { channel: u8, key: u8, velocity: u8 },
    /// A key comes up.
    NoteOff { channel: u8, key: u8 },
    /// A controller moves to a `value` from 0 to 127.
    Controller { channel: u8, number: u8, value: u8 },
    /// The wheel moves to a `value` from -8192 to 8191.
    PitchBend { channel: u8, value: i16 },
}
