use melisma_engine::prelude::*;

use super::note_splitter::{NO_NOTE, NoteSplitter, SHORTEST_SECONDS};
use crate::signals::{Harmonics, Pitch, Wavetables};

declare! {
    /// Takes a pair of wavetables from the longest note so far: the mean of its harmonics at the
    /// bottoms of its vibrato, and at the tops. A straight note gives two equal tables.
    ExtractWavetables as "extract_wavetables", summary;
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The pitch without its vibrato, from `split_vibrato`.
    MELODY = Input<Pitch>("melody");
    /// The tables, at the level they were sung at.
    OUT = Output<Wavetables>("out");
}

/// An extreme must lie this many semitones from the melody.
const LEAST_SWING: f32 = 0.1;

/// A sum of spectra: how many, their pitch, and each harmonic's amplitude.
#[derive(Clone)]
struct Sum {
    count: f32,
    hz: f32,
    amplitudes: [f32; Wavetables::MOST],
}

const EMPTY: Sum = Sum { count: 0.0, hz: 0.0, amplitudes: [0.0; Wavetables::MOST] };

impl Sum {
    fn of(harmonics: &Harmonics) -> Self {
        let amplitudes = std::array::from_fn(|n| harmonics.partials.get(n).map_or(0.0, |partial| partial.amplitude));
        Self { count: 1.0, hz: harmonics.f0, amplitudes }
    }

    fn add(&mut self, other: &Self) {
        (self.count, self.hz) = (self.count + other.count, self.hz + other.hz);
        self.amplitudes.iter_mut().zip(other.amplitudes).for_each(|(sum, amplitude)| *sum += amplitude);
    }
}

pub struct ExtractWavetables {
    splitter: NoteSplitter,
    /// Steps that a note must outlast to be taken.
    longest: usize,
    has_tables: bool,
    /// The furthest point of this half cycle, with its deviation.
    extreme: (f32, Sum),
    /// A note's first half cycle is its onset, and does not count.
    is_past_onset: bool,
    sides: [Sum; 2],
    whole: Sum,
}

impl Node for ExtractWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let longest = setup.clock().frames_in(SHORTEST_SECONDS) / setup.hop_of(IN);
        let splitter = NoteSplitter::default();
        Ok(Self {
            splitter,
            longest,
            has_tables: false,
            extreme: (0.0, EMPTY),
            is_past_onset: false,
            sides: [EMPTY; 2],
            whole: EMPTY,
        })
    }

    fn process(&mut self, io: Io) {
        let (input, melody, mut output) = (io.read(IN), io.read(MELODY), io.write(OUT));
        for (frame, harmonics) in input.updates() {
            let pitches = Pitch::from_hz(harmonics.f0).semitones().zip(melody.at(frame).semitones());
            if self.splitter.ends_before(if pitches.is_some() { *melody.at(frame) } else { Pitch::default() }) {
                (self.extreme.0, self.is_past_onset, self.sides, self.whole) = (0.0, false, [EMPTY; 2], EMPTY);
            }
            if let Some((pitch, melody)) = pitches {
                self.take_in(pitch - melody, Sum::of(harmonics));
            }
            if self.splitter.steps <= self.longest {
                output.repeat(frame);
                continue;
            }
            (self.longest, self.has_tables) = (self.splitter.steps, true);
            let has_vibrato = self.sides.iter().all(|side| side.count >= 2.0);
            let (sides, tables) =
                (if has_vibrato { self.sides.each_ref() } else { [&self.whole; 2] }, output.emit(frame));
            let count = self.whole.amplitudes.iter().rposition(|&amplitude| amplitude > 0.0).map_or(0, |last| last + 1);
            tables.hz = sides.map(|side| side.hz / side.count);
            tables.amplitudes.clear();
            tables.amplitudes.extend((0..count).map(|n| sides.map(|side| side.amplitudes[n] / side.count)));
        }
    }

    fn remark(&self) -> Option<Remark> {
        (!self.has_tables).then(|| Remark::Failure(NO_NOTE.to_owned()))
    }
}

impl ExtractWavetables {
    fn take_in(&mut self, deviation: f32, now: Sum) {
        self.whole.add(&now);
        let (furthest, spectrum) = &self.extreme;
        let has_crossed = deviation * furthest < 0.0;
        if has_crossed && self.is_past_onset && furthest.abs() >= LEAST_SWING {
            self.sides[usize::from(*furthest > 0.0)].add(spectrum);
        }
        self.is_past_onset |= has_crossed;
        if has_crossed || deviation.abs() > furthest.abs() {
            self.extreme = (deviation, now);
        }
    }
}
