use melisma_engine::prelude::*;

use crate::settling::settle_on_first_value;
use crate::signals::{Harmonics, Pitch};

declare! {
    /// The composite frequency: the mean of each harmonic's frequency over its number, weighted
    /// by amplitude (Maher and Beauchamp, equation 2). It is the most exact pitch on offer.
    Composite as "composite";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// The composite frequency.
    PITCH = Output<Pitch>("pitch");
    /// The harmonics, moved onto its exact multiples. Play them with `phase = "free"`.
    HARMONICS = Output<Harmonics>("harmonics");
}

pub struct Composite;

impl Node for Composite {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut pitch = io.write(PITCH);
        let mut output = io.write(HARMONICS);
        for (frame, harmonics) in input.updates() {
            let hz = harmonics.composite_hz();
            let locked = output.emit(frame);
            *pitch.emit(frame) = Pitch::from_hz(hz);
            locked.copy_from(harmonics);
            for partial in locked.partials.iter_mut() {
                partial.hz = partial.number as f32 * hz;
            }
        }
    }
}
