use melisma_engine::prelude::*;

use crate::dsp::interpolate::lerp;
use crate::settling::pitch_wait_seconds;
use crate::signals::{Harmonics, Pitch, PitchGlide};

declare! {
    /// Scales how far each harmonic strays from its multiple of a centre pitch, and leaves the
    /// amplitudes as they are. Play the result with `phase = "free"`.
    ScaleDeviation as "scale_deviation";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The pitch without its vibrato, from `split_vibrato`.
    CENTRE = Input<Pitch>("centre");
    /// 0 freezes the frequencies, 1 leaves them, and 2 doubles the vibrato.
    AMOUNT = Knob("amount", Unit::Plain, 0.0, 0.0..=4.0);
    /// The harmonics at their new frequencies.
    OUT = Output<Harmonics>("out");
}

pub struct ScaleDeviation {
    hop: Hop,
    centre: PitchGlide,
}

impl Node for ScaleDeviation {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let seconds = pitch_wait_seconds(setup, CENTRE);
        setup.set_settling(seconds);
        Ok(Self { hop: setup.wait_out_hop(IN), centre: PitchGlide::new(setup.hop_of(CENTRE)) })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let centre = io.read(CENTRE);
        let amount = io.knob(AMOUNT);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let centre = self.centre.advance(centre.fresh(frame)).hz();
            if !self.hop.ends(input.fresh(frame).is_some()) {
                continue;
            }
            let scaled = output.emit(frame);
            scaled.copy_from(input.at(frame));
            if let Some(centre_hz) = centre
                && scaled.f0 > 0.0
            {
                let amount = amount.at(frame);
                scaled.f0 = lerp(centre_hz, scaled.f0, amount).max(Pitch::LOWEST_HZ);
                for partial in &mut scaled.partials {
                    partial.hz = lerp(partial.number as f32 * centre_hz, partial.hz, amount);
                }
            }
        }
    }
}
