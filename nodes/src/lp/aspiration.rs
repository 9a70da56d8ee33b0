use melisma_engine::prelude::*;

use crate::dsp::flush::flushed;
use crate::dsp::interpolate::lerp;
use crate::dsp::ramp::{Phasor, Sweep};
use crate::dsp::simd::*;
use crate::signals::{Events, Pitch, PitchGlide};

declare! {
    /// Breath noise in Hann pulses that are locked to the glottis, which lets it blend with the
    /// voice where steady noise would not.
    ///
    /// The pulses run at the pitch and are drawn into step by the closures, so a missed or stray
    /// closure leaves no hole. Use `gain` with the voicing to silence it between notes.
    Aspiration as "aspiration";
    /// The pitch of the pulses; the last one holds while it is unvoiced.
    PITCH = Input<Pitch>("pitch");
    /// The glottal closures.
    CLOSURES = Input<Events>("closures").optional();
    /// The length of a pulse, as a share of the period.
    WIDTH = Knob("width", Unit::Plain, 0.5, 0.05..=1.0);
    /// Where the middle of a pulse lies after the closure, as a share of the period.
    OFFSET = Knob("offset", Unit::Plain, 0.0, -1.0..=1.0);
    /// The amplitude between pulses, as a share of their peak.
    FLOOR = Knob("floor", Unit::Plain, 0.0, 0.0..=1.0);
    /// White noise in pulses, with an RMS amplitude of 1.
    OUT = Output<Audio>("out");
}

/// The share of its error that the phase makes up after each closure.
const PULL: f64 = 0.5;

pub struct Aspiration {
    rng: Rng,
    pitch: PitchGlide,
    hz: f64,
    phase: Phasor,
    /// Turns that the phase has yet to make up.
    owed: f64,
}

impl Node for Aspiration {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self {
            rng: setup.rng(),
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            hz: 200.0,
            phase: Phasor::default(),
            owed: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let (pitch, closures, clock) = (io.read(PITCH), io.read_optional(CLOSURES), io.clock());
        let knobs = [WIDTH, OFFSET, FLOOR].map(|knob| io.knob(knob));
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            self.hz = self.pitch.advance(pitch.fresh(frame)).hz().map_or(self.hz, f64::from);
            let turns = self.hz * clock.frame_seconds();
            let paid = self.owed * (2.0 * turns).min(1.0);
            self.owed = flushed(self.owed - paid);
            let sweep = self.phase.advance((turns + paid) / output.len() as f64, output.len());
            if let Some(ago) = closures.as_ref().and_then(|closures| closures.fresh(frame)?.seconds_ago.last()) {
                let ahead = self.phase.turns - f64::from(*ago) * self.hz;
                self.owed = PULL * (ahead.round() - ahead);
            }
            output.fill_with(|| self.rng.signed());
            pulse(sweep, knobs.each_ref().map(|knob| knob.at(frame)), output);
        }
    }
}

vectorised! {
    fn pulse(simd, sweep: Sweep, shape: [f32; 3], noise: &mut [f32]) {
        let [width, offset, floor] = shape;
        // A Hann pulse has a mean of 1/2 and a mean square of 3/8; even noise has a power of 1/3.
        let power = lerp(floor * floor, floor * floor + floor * (1.0 - floor) + 0.375 * (1.0 - floor).powi(2), width) / 3.0;
        for (n, noise) in noise.chunks_mut(LANES).enumerate() {
            let turns = sweep.lanes(simd, n * LANES) - offset;
            let within = ((turns - turns.round_ties_even()).abs() / width).min(0.5);
            let hann = sin_turns(within + 0.25).mul_add(0.5, 0.5);
            store(load(simd, noise) * hann.mul_add(1.0 - floor, floor) / power.sqrt(), noise);
        }
    }
}
