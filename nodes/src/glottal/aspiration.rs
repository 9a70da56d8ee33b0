use melisma_engine::prelude::*;

use crate::dsp::flush::flushed;
use crate::dsp::interpolate::lerp;
use crate::dsp::ramp::{Phasor, Sweep};
use crate::dsp::simd::*;
use crate::settling::pitch_wait_seconds;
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
    /// A noise to shape into pulses, in place of white noise. It keeps its level.
    NOISE = Input<Audio>("noise").optional();
    /// The noise in pulses. White noise has an RMS amplitude of 1.
    OUT = Output<Audio>("out");
}

/// The share of its error that the phase makes up after each closure.
const PULL: f64 = 0.5;
/// The pitch of the pulses before the first note.
const FIRST_HZ: f64 = 200.0;
/// Of noise that is spread evenly from -1 to 1.
const EVEN_NOISE_POWER: f32 = 1.0 / 3.0;

pub struct Aspiration {
    rng: Rng,
    pitch: PitchGlide,
    hz: f64,
    phase: Phasor,
    /// Turns that the phase has yet to make up.
    owed_turns: f64,
}

impl Node for Aspiration {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let seconds = pitch_wait_seconds(setup, PITCH);
        // The noise is there at once. Its pulses find the pitch, and then the closures.
        setup.set_ringing(seconds);
        setup.start_without(CLOSURES);
        Ok(Self {
            rng: setup.rng(),
            pitch: PitchGlide::new(setup.hop_of(PITCH)),
            hz: FIRST_HZ,
            phase: Phasor::default(),
            owed_turns: 0.0,
        })
    }

    fn process(&mut self, io: Io) {
        let pitch = io.read(PITCH);
        let closures = io.read_optional(CLOSURES);
        let clock = io.clock();
        let width = io.knob(WIDTH);
        let offset = io.knob(OFFSET);
        let floor = io.knob(FLOOR);
        let noise = io.is_wired(NOISE).then(|| io.audio(NOISE));
        let noise_power = if noise.is_some() { 1.0 } else { EVEN_NOISE_POWER };
        for (frame, output) in io.audio_out(OUT).chunks_mut(clock.frame()).enumerate() {
            if let Some(hz) = self.pitch.advance(pitch.fresh(frame)).hz() {
                self.hz = hz.into();
            }
            let sweep = self.advance_phase(clock);
            if let Some(closures) = &closures
                && let Some(events) = closures.fresh(frame)
                && let Some(&seconds_ago) = events.seconds_ago.last()
            {
                let turns_at_closure = self.phase.turns - f64::from(seconds_ago) * self.hz;
                self.owed_turns = PULL * (turns_at_closure.round() - turns_at_closure);
            }
            match &noise {
                Some(noise) => output.copy_from_slice(&noise[clock.samples_of(frame)]),
                None => output.fill_with(|| self.rng.signed()),
            }
            shape_into_pulses(sweep, width.at(frame), offset.at(frame), floor.at(frame), noise_power, output);
        }
    }
}

impl Aspiration {
    /// Runs through a frame, making up what is owed in about half a period.
    fn advance_phase(&mut self, clock: Clock) -> Sweep {
        let turns = self.hz * clock.frame_seconds();
        let paid_turns = self.owed_turns * (2.0 * turns).min(1.0);
        self.owed_turns = flushed(self.owed_turns - paid_turns);
        self.phase.advance((turns + paid_turns) / clock.frame() as f64, clock.frame())
    }
}

vectorised! {
    fn shape_into_pulses(
        simd, sweep: Sweep, width: f32, offset: f32, floor: f32, noise_power: f32, noise: &mut [f32]
    ) {
        // A Hann pulse has a mean of 1/2 and a mean square of 3/8.
        let pulse_power = floor * floor + floor * (1.0 - floor) + 0.375 * (1.0 - floor).powi(2);
        let power = lerp(floor * floor, pulse_power, width) * noise_power;
        for (n, noise) in noise.chunks_mut(LANES).enumerate() {
            let turns = sweep.lanes(simd, n * LANES) - offset;
            let within = ((turns - turns.round_ties_even()).abs() / width).min(0.5);
            let hann = sin_turns(within + 0.25).mul_add(0.5, 0.5);
            store(load(simd, noise) * hann.mul_add(1.0 - floor, floor) / power.sqrt(), noise);
        }
    }
}
