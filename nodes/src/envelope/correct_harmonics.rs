use melisma_engine::prelude::*;

use super::curve_glide::CurveGlide;
use crate::settling::wait_seconds;
use crate::signals::{GainCurve, Harmonics};

declare! {
    /// Applies a gain curve to harmonics.
    CorrectHarmonics as "correct_harmonics";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The curve.
    CURVE = Input<GainCurve>("curve");
    /// The harmonics with their new amplitudes.
    OUT = Output<Harmonics>("out");
}

pub struct CorrectHarmonics {
    curve: CurveGlide,
}

impl Node for CorrectHarmonics {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        // A curve that is fresh in the first frame is approached from flat, over its hop.
        let seconds = wait_seconds(setup, IN).max(wait_seconds(setup, CURVE));
        setup.set_settling(seconds);
        Ok(Self { curve: CurveGlide::new(setup.hop_of(CURVE), setup.clock()) })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let curve = io.read(CURVE);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            self.curve.advance(&curve, frame);
            if let Some(harmonics) = input.fresh(frame) {
                let corrected = output.emit(frame);
                corrected.copy_from(harmonics);
                for partial in corrected.partials.iter_mut() {
                    partial.amplitude *= self.curve.now.ratio_at(partial.hz);
                }
            }
        }
    }
}
