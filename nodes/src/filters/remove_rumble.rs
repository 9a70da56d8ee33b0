use melisma_engine::prelude::*;

use std::f64::consts::PI;

use crate::dsp::svf::{Shape, Svf, Tuning};
use crate::settling::settle_within_limit;

declare! {
    /// Takes out an offset and rumble, with a Butterworth high-pass of 48 dB an octave. Put it
    /// before an analysis or a level meter, which would otherwise count them as voice.
    RemoveRumble as "remove_rumble", in_place;
    /// The sound.
    IN = Input<Audio>("in");
    /// The corner.
    FREQ = Setting("freq", Unit::Hz, 60.0, 10.0..=500.0);
    /// What lies above the corner.
    OUT = Output<Audio>("out");
}

const SECTIONS: usize = 4;
/// The filter has rung out after this many periods of its corner.
const RINGING_PERIODS: f64 = 2.0;

pub struct RemoveRumble {
    tunings: [Tuning; SECTIONS],
    sections: [Svf; SECTIONS],
}

impl Node for RemoveRumble {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let corner_hz = setup.number(FREQ);
        settle_within_limit(setup, RINGING_PERIODS / corner_hz);
        setup.reserve(IN.name(), size_of::<Self>())?;
        let tuning = |section: usize| {
            // Butterworth's poles lie evenly round a half circle.
            let angle = PI * (2 * section + 1) as f64 / (4 * SECTIONS) as f64;
            Tuning::new(Shape::HighPass, corner_hz / setup.clock().hz(), 0.5 / angle.cos(), 0.0)
        };
        Ok(Self { tunings: std::array::from_fn(tuning), sections: Default::default() })
    }

    fn process(&mut self, io: Io) {
        for samples in io.in_place(IN, OUT).chunks_mut(io.clock().frame()) {
            for (section, tuning) in self.sections.iter_mut().zip(self.tunings) {
                section.run(tuning, samples);
            }
        }
    }
}
