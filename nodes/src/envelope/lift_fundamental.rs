use melisma_engine::prelude::*;

use crate::dsp::interpolate::smoothstep;
use crate::settling::settle_on_first_value;
use crate::signals::GainCurve;

declare! {
    /// Adds a gain for the first harmonic alone to a gain curve. That harmonic grows as the folds
    /// stay open for longer, whatever the pitch, so no fixed curve can stand in for it.
    LiftFundamental as "lift_fundamental";
    /// The curve to add to.
    IN = Input<GainCurve>("in");
    /// The pitch, as from `pitch_controls`.
    FREQ = Knob("freq", Unit::Hz, 220.0, 20.0..=20000.0);
    /// The gain of the first harmonic.
    GAIN = Knob("gain", Unit::Db, 0.0, -40.0..=40.0);
    /// The sum.
    OUT = Output<GainCurve>("out");
}

/// The gain is whole within the first of these distances from the pitch, and gone at the second.
/// They are shares of the pitch.
const WHOLE_WITHIN: f32 = 0.25;
const GONE_AT: f32 = 0.75;

pub struct LiftFundamental;

impl Node for LiftFundamental {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let freq = io.knob(FREQ);
        let gain = io.knob(GAIN);
        let mut output = io.write(OUT);
        for (frame, curve) in io.read(IN).updates() {
            let pitch_hz = freq.at(frame);
            let gain_db = gain.at(frame);
            output.emit(frame).set(|n| {
                let distance = (GainCurve::hz_of(n) / pitch_hz - 1.0).abs();
                curve.db[n] + gain_db * smoothstep((GONE_AT - distance) / (GONE_AT - WHOLE_WITHIN))
            });
        }
    }
}
