use melisma_engine::prelude::*;

use super::symbol::ChordTones;
use crate::dsp::midi_note::{hz_to_note, note_to_hz};
use crate::signals::{Intervals, Pitch};

declare! {
    /// Chooses the notes of a backing voice from a chord chart.
    ///
    /// It never sings the singer's note or its octave, and holds its own note for as long as that fits.
    ChartVoice as "chart_voice";
    /// The singer's notes: the `centre` of `find_notes`.
    IN = Input<Pitch>("in");
    /// Chord symbols as the labels of intervals, in place of `chords`.
    LABELS = Input<Intervals>("labels").optional();
    /// Symbols such as `C G:2 Am7:2 F`, with beats after a colon and else 4. The chart goes round.
    CHORDS = Text("chords", "C");
    /// Beats a minute.
    TEMPO = Knob("tempo", Unit::Plain, 90.0, 1.0..=1000.0);
    /// Which tone of the chord: 1 is the nearest above the singer, 2 the next, and -1 the nearest below.
    PLACE = Knob("place", Unit::Plain, 1.0, -4.0..=4.0);
    /// The frequency of A4.
    TUNING = Knob("tuning", Unit::Hz, 440.0, 220.0..=880.0);
    /// The voice's pitch. It is unvoiced where there is no chord.
    OUT = Output<Pitch>("out");
}

const BEATS_A_BAR: f64 = 4.0;
/// A note that is closer to the singer's would clash with it.
const LEAST_SEMITONES_APART: i32 = 3;
const MOST_SEMITONES_APART: i32 = 48;
/// A note is held while it is no further than this from where a new one would go.
const MOST_SEMITONES_HELD: i32 = 3;

pub struct ChartVoice {
    /// Each with the beat on which it ends.
    chart: Vec<(f64, ChordTones)>,
    key: Option<i32>,
    first_unread_label_at: Option<f64>,
}

impl Node for ChartVoice {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let mut chart = Vec::new();
        let mut end_beat = 0.0;
        for word in setup
            .text(CHORDS)
            .split(|letter: char| letter.is_whitespace() || letter == '|')
            .filter(|word| !word.is_empty())
        {
            let timed = word.rsplit_once(':').and_then(|(symbol, beats)| Some((symbol, beats.parse::<f64>().ok()?)));
            let (symbol, beats) = timed.unwrap_or((word, BEATS_A_BAR));
            let tones = ChordTones::read(symbol).filter(|_| beats > 0.0 && beats.is_finite());
            let refusal =
                || Refusal::new(CHORDS.name(), format!("`{word}` is no chord; write such as `C`, `F#m7` or `Bb:2`"));
            end_beat += beats;
            chart.push((end_beat, tones.ok_or_else(refusal)?));
        }
        setup.reserve(CHORDS.name(), chart.capacity() * size_of::<(f64, ChordTones)>())?;
        setup.set_hop(1);
        Ok(Self { chart, key: None, first_unread_label_at: None })
    }

    fn process(&mut self, io: Io) {
        let sung = io.read(IN);
        let labels = io.read_optional(LABELS);
        let [tempo, place, tuning] = [TEMPO, PLACE, TUNING].map(|knob| io.knob(knob));
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let seconds = io.take_time(frame).seconds;
            let tones = match &labels {
                Some(labels) => ChordTones::read(labels.at(frame).current_label()),
                None => Some(self.chord_on(seconds * f64::from(tempo.at(frame)) / 60.0)),
            };
            if tones.is_none() {
                self.first_unread_label_at.get_or_insert(seconds);
            }
            let sung_key = sung.at(frame).hz().map(|hz| hz_to_note(hz, tuning.at(frame)).round() as i32);
            self.key = sung_key.and_then(|key| self.choose(key, tones?, place.at(frame).round() as i32));
            *output.emit(frame) = Pitch::from_hz(self.key.map_or(0.0, |key| note_to_hz(key as f32, tuning.at(frame))));
        }
    }

    fn remark(&self) -> Option<Remark> {
        let seconds = self.first_unread_label_at?;
        Some(Remark::Warning(format!(
            "the label at {seconds:.2} s is no chord that is known, so the voice rests there"
        )))
    }
}

impl ChartVoice {
    fn chord_on(&self, beat: f64) -> ChordTones {
        let Some(&(length, _)) = self.chart.last() else { return ChordTones::default() };
        let position = self.chart.partition_point(|&(end, _)| end <= beat.max(0.0) % length);
        self.chart.get(position).map(|&(_, tones)| tones).unwrap_or_default()
    }

    fn choose(&self, sung_key: i32, tones: ChordTones, place: i32) -> Option<i32> {
        let fits = |key: &i32| {
            tones.has(*key) && (key - sung_key) % 12 != 0 && (key - sung_key) * place.signum() >= LEAST_SEMITONES_APART
        };
        let outwards = (0..=MOST_SEMITONES_APART).map(|apart| sung_key + apart * place.signum());
        let wanted = outwards.filter(fits).nth((place.unsigned_abs() as usize).checked_sub(1)?)?;
        Some(self.key.filter(|held| fits(held) && (held - wanted).abs() < MOST_SEMITONES_HELD).unwrap_or(wanted))
    }
}
