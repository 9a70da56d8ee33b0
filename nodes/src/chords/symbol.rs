//! Chord symbols, such as `F#m7` or `C/E`.

use crate::dsp::scale::pitch_class;

/// Each ending with its semitones above the root.
const QUALITIES: &[(&[&str], &[i32])] = &[
    (&["", "maj", "M"], &[0, 4, 7]),
    (&["m", "min", "-"], &[0, 3, 7]),
    (&["7", "9", "13"], &[0, 4, 7, 10]),
    (&["maj7", "M7", "maj9"], &[0, 4, 7, 11]),
    (&["m7", "min7", "-7", "m9"], &[0, 3, 7, 10]),
    (&["6", "maj6"], &[0, 4, 7, 9]),
    (&["m6", "min6"], &[0, 3, 7, 9]),
    (&["dim", "o"], &[0, 3, 6]),
    (&["dim7", "o7"], &[0, 3, 6, 9]),
    (&["m7b5", "hdim7"], &[0, 3, 6, 10]),
    (&["aug", "+"], &[0, 4, 8]),
    (&["sus", "sus4"], &[0, 5, 7]),
    (&["7sus4"], &[0, 5, 7, 10]),
    (&["sus2"], &[0, 2, 7]),
    (&["add9"], &[0, 2, 4, 7]),
    (&["5"], &[0, 7]),
];
const NO_CHORD: [&str; 5] = ["", "N", "NC", "N.C.", "r"];

/// A bit for each pitch class, from C up.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct ChordTones(u16);

impl ChordTones {
    /// It does not allocate. A bass note after a slash is passed over.
    pub fn read(symbol: &str) -> Option<Self> {
        let symbol = symbol.split('/').next()?.trim();
        if NO_CHORD.contains(&symbol) {
            return Some(Self::default());
        }
        let letter = symbol.get(..1)?;
        let rest = &symbol[1..];
        let ending = rest.trim_start_matches(['#', '♯', 'b', '♭']);
        let accidental = |sign: char| if matches!(sign, '#' | '♯') { 1 } else { -1 };
        let root = pitch_class(letter)? + rest[..rest.len() - ending.len()].chars().map(accidental).sum::<i32>();
        let (_, steps) = QUALITIES.iter().find(|(endings, _)| endings.contains(&ending.trim_start_matches(':')))?;
        Some(Self(steps.iter().fold(0, |bits, step| bits | 1 << (root + step).rem_euclid(12))))
    }

    pub fn has(self, key: i32) -> bool {
        self.0 & 1 << key.rem_euclid(12) != 0
    }
}
