//! Scales, as sets of the twelve notes of an octave.

pub(crate) const OCTAVE: i32 = 12;
/// The usual names of the keys, from C up.
pub(crate) const KEY_NAMES: [&str; 12] = ["C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];

/// Bit n is set if the note n semitones above the tonic belongs to it. The set is never empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale(u16);

impl Scale {
    pub const CHROMATIC: Self = Self(0xfff);
    pub const MAJOR: Self = Self::of(&[0, 2, 4, 5, 7, 9, 11]);
    pub const MINOR: Self = Self::of(&[0, 2, 3, 5, 7, 8, 10]);

    /// From one or more numbers of semitones above the tonic.
    pub const fn of(semitones: &[i32]) -> Self {
        let mut bits = 0;
        let mut place = 0;
        while place < semitones.len() {
            bits |= 1 << semitones[place].rem_euclid(OCTAVE);
            place += 1;
        }
        Self(bits)
    }

    /// Whether it has the note so many semitones above the tonic, in any octave.
    pub fn has(self, semitones: i32) -> bool {
        self.0 >> semitones.rem_euclid(OCTAVE) & 1 == 1
    }

    /// The note so many steps of the scale above another.
    pub fn stepped(self, mut semitones: i32, steps: i32) -> i32 {
        for _ in 0..steps.abs() {
            semitones += steps.signum();
            while !self.has(semitones) {
                semitones += steps.signum();
            }
        }
        semitones
    }
}

/// Semitones above C of a name such as `F#`, `bb` or `E♭`.
pub(crate) fn pitch_class(name: &str) -> Option<i32> {
    let mut letters = name.chars();
    let natural = "C D EF G A B".find(letters.next().filter(char::is_ascii_alphabetic)?.to_ascii_uppercase())? as i32;
    let accidental = match letters.as_str() {
        "" => 0,
        "#" | "♯" => 1,
        "b" | "B" | "♭" => -1,
        _ => return None,
    };
    Some((natural + accidental).rem_euclid(OCTAVE))
}
