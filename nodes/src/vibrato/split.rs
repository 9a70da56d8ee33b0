use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::dsp::interpolate::lerp;
use crate::dsp::notes::{PointGrid, UNVOICED, VibratoFinder};
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Splits a pitch into its melody and its vibrato.
    ///
    /// Vibrato is only what repeats regularly round one held pitch, for two cycles or more. Steps, runs,
    /// scoops and ornaments stay in the melody. `find_notes` makes the same split, and finds the notes
    /// too. The latency is two cycles of `slowest`.
    SplitVibrato as "split_vibrato";
    /// The pitch; `composite` gives the most exact.
    IN = Input<Pitch>("in");
    /// The slowest vibrato to expect.
    SLOWEST = Setting("slowest", Unit::Hz, 4.0, 1.0..=20.0);
    /// The widest swing each way that is vibrato, and not a trill.
    WIDEST = Knob("widest", Unit::Semitones, 2.0, 0.01..=12.0);
    /// The pitch without its vibrato.
    MELODY = Output<Pitch>("melody");
    /// The vibrato in semitones.
    DEVIATION = Output<Control>("deviation").measures(Unit::Semitones);
}

pub struct SplitVibrato {
    pitch: PitchGlide,
    grid: PointGrid,
    finder: VibratoFinder,
    latency_steps: usize,
    /// In semitones, for each frame of the latency.
    pitches: History,
}

impl Node for SplitVibrato {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let grid = PointGrid::new(setup.clock());
        let slowest_hz = setup.number(SLOWEST) as f32;
        let latency_steps = VibratoFinder::steps_to_be_sure(grid.step_seconds(), slowest_hz) + 1;
        let latency_frames = latency_steps * grid.step_frames();
        setup.set_hop(1);
        setup.set_latency(latency_frames);
        let finder_bytes = VibratoFinder::heap_bytes(grid.step_seconds(), slowest_hz, latency_steps);
        setup.reserve(SLOWEST.name(), finder_bytes + History::<f32>::heap_bytes(latency_frames + 1))?;
        Ok(Self {
            pitch: PitchGlide::new(setup.hop_of(IN)),
            finder: VibratoFinder::new(grid.step_seconds(), slowest_hz, latency_steps),
            grid,
            latency_steps,
            pitches: History::filled(latency_frames + 1, UNVOICED),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let widest = io.knob(WIDEST);
        let mut melody = io.write(MELODY);
        io.fill_control(DEVIATION, |frame| {
            let newest = self.pitch.advance(input.fresh(frame)).semitones().unwrap_or(UNVOICED);
            self.pitches.push(newest);
            if self.grid.is_due(io, frame) {
                self.finder.push(newest, widest.at(frame));
            }
            let before = self.finder.deviation(self.latency_steps);
            let after = self.finder.deviation(self.latency_steps - 1);
            let deviation = lerp(before, after, self.grid.share());
            *melody.emit(frame) = Pitch::from_semitones(self.pitches.all()[0] - deviation);
            deviation
        });
    }
}
