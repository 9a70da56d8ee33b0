use melisma_engine::prelude::*;

use super::harmonic_levels::HarmonicLevels;
use crate::settling::settle_on_first_value;
use crate::signals::Harmonics;

declare! {
    /// Moves the timbre of one voice towards another's, and keeps its pitch and its power.
    ///
    /// Each harmonic goes in dB towards the level that the other's spectral envelope has at its
    /// frequency. Where the other has no harmonics, nothing changes.
    BlendHarmonics as "blend_harmonics";
    /// The harmonics to change.
    IN = Input<Harmonics>("in");
    /// The other voice's, at any pitch.
    TO = Input<Harmonics>("to");
    /// How far to go.
    AMOUNT = Knob("amount", Unit::Plain, 0.5, 0.0..=1.0);
    /// The blend.
    OUT = Output<Harmonics>("out");
}

pub struct BlendHarmonics {
    other_envelope: HarmonicLevels,
}

impl Node for BlendHarmonics {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        setup.reserve(TO.name(), HarmonicLevels::HEAP_BYTES)?;
        Ok(Self { other_envelope: HarmonicLevels::new() })
    }

    fn process(&mut self, io: Io) {
        let to = io.read(TO);
        let amount = io.knob(AMOUNT);
        let mut output = io.write(OUT);
        for (frame, own) in io.read(IN).updates() {
            let other = to.at(frame);
            let blend = output.emit(frame);
            blend.copy_from(own);
            if !(own.power().is_normal() && other.power().is_normal()) {
                continue;
            }
            self.other_envelope.measure(other);
            let share = amount.at(frame) * other.presence;
            for partial in blend.partials.iter_mut().filter(|partial| partial.amplitude > 0.0) {
                let other_level = self.other_envelope.at(partial.number as f32 * own.f0 / other.f0);
                partial.amplitude *= (share * (other_level - partial.amplitude.ln())).exp();
            }
            blend.scale_to_power(own.power());
        }
    }
}
