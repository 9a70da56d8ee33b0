use melisma_engine::prelude::*;

use crate::settling::wait_seconds;
use crate::signals::{Harmonics, Pitch, Wavetables};
use crate::vibrato::note_splitter::{NO_NOTE, NoteSplitter, SHORTEST_SECONDS};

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
/// A note has vibrato once it has been this often at its bottom, and as often at its top.
const FEWEST_EXTREMES: f32 = 2.0;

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
        self.count += other.count;
        self.hz += other.hz;
        for (sum, amplitude) in self.amplitudes.iter_mut().zip(other.amplitudes) {
            *sum += amplitude;
        }
    }
}

/// What has been gathered from the note that is sounding.
struct NoteSums {
    /// The furthest point of this half cycle, and its distance from the melody.
    extreme: Sum,
    extreme_semitones: f32,
    /// A note's first half cycle is its onset, and does not count.
    is_past_onset: bool,
    bottoms: Sum,
    tops: Sum,
    whole: Sum,
}

const NO_SUMS: NoteSums = NoteSums {
    extreme: EMPTY,
    extreme_semitones: 0.0,
    is_past_onset: false,
    bottoms: EMPTY,
    tops: EMPTY,
    whole: EMPTY,
};

impl NoteSums {
    fn take_in(&mut self, deviation_semitones: f32, now: Sum) {
        self.whole.add(&now);
        let has_crossed = deviation_semitones * self.extreme_semitones < 0.0;
        if has_crossed && self.is_past_onset && self.extreme_semitones.abs() >= LEAST_SWING {
            let side = if self.extreme_semitones > 0.0 { &mut self.tops } else { &mut self.bottoms };
            side.add(&self.extreme);
        }
        self.is_past_onset |= has_crossed;
        if has_crossed || deviation_semitones.abs() > self.extreme_semitones.abs() {
            self.extreme = now;
            self.extreme_semitones = deviation_semitones;
        }
    }

    fn write_means(&self, tables: &mut Wavetables) {
        let has_vibrato = self.bottoms.count >= FEWEST_EXTREMES && self.tops.count >= FEWEST_EXTREMES;
        let sides = if has_vibrato { [&self.bottoms, &self.tops] } else { [&self.whole, &self.whole] };
        let count = self.whole.amplitudes.iter().rposition(|&amplitude| amplitude > 0.0).map_or(0, |last| last + 1);
        tables.hz = sides.map(|side| side.hz / side.count);
        tables.amplitudes.clear();
        for n in 0..count {
            tables.amplitudes.push(sides.map(|side| side.amplitudes[n] / side.count));
        }
    }
}

pub struct ExtractWavetables {
    splitter: NoteSplitter,
    /// What a note must outlast to be taken.
    longest_hops: usize,
    has_tables: bool,
    note: NoteSums,
}

impl Node for ExtractWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let longest_hops = setup.clock().frames_in(SHORTEST_SECONDS) / setup.hop_of(IN);
        // There are no tables until a note has been held for long enough.
        let first_value_seconds = wait_seconds(setup, IN);
        setup.set_settling(first_value_seconds + SHORTEST_SECONDS);
        setup.reserve(IN.name(), size_of::<Self>())?;
        Ok(Self { splitter: NoteSplitter::default(), longest_hops, has_tables: false, note: NO_SUMS })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let melody = io.read(MELODY);
        let mut output = io.write(OUT);
        for (frame, harmonics) in input.updates() {
            let melody = if harmonics.f0 > 0.0 { *melody.at(frame) } else { Pitch::default() };
            if self.splitter.ends_before(melody) {
                self.note = NO_SUMS;
            }
            if let Some(sung) = Pitch::from_hz(harmonics.f0).semitones()
                && let Some(centre) = melody.semitones()
            {
                self.note.take_in(sung - centre, Sum::of(harmonics));
            }
            if self.splitter.steps > self.longest_hops {
                self.longest_hops = self.splitter.steps;
                self.has_tables = true;
                self.note.write_means(output.emit(frame));
            } else {
                output.repeat(frame);
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        (!self.has_tables).then(|| Remark::Failure(NO_NOTE.to_owned()))
    }
}
