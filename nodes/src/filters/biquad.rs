use melisma_engine::prelude::*;

use crate::dsp::svf::{Shape, Svf, Tuning};
use crate::settling::{LONGEST_SECONDS, TIME_CONSTANTS, expected};

declare! {
    /// A two-pole filter, which stays stable however fast it is swept.
    Biquad as "biquad", in_place;
    /// The sound.
    IN = Input<Audio>("in");
    /// The kind of filter. `bandpass` has a gain of 1 at its centre.
    SHAPE = Choice("shape", &["lowpass", "highpass", "bandpass", "notch", "peak", "lowshelf", "highshelf"]);
    /// The corner or the centre; it is held just under half the sample rate.
    FREQ = Knob("freq", Unit::Hz, 1000.0, 1.0..=96000.0);
    /// The sharpness. The default is the flattest.
    Q = Knob("q", Unit::Plain, std::f64::consts::FRAC_1_SQRT_2, 0.05..=200.0);
    /// The boost or cut of `peak` and the shelves.
    GAIN = Knob("gain", Unit::Db, 0.0, -60.0..=60.0);
    /// The filtered sound.
    OUT = Output<Audio>("out");
}

const SHAPES: [Shape; 7] =
    [Shape::LowPass, Shape::HighPass, Shape::BandPass, Shape::Notch, Shape::Peak, Shape::LowShelf, Shape::HighShelf];

/// Even a broad filter needs this long to forget its abrupt start.
const SHORTEST_RINGING_SECONDS: f64 = 0.01;

pub struct Biquad {
    shape: Shape,
    /// The frequency, `q` and gain that the tuning is for.
    knobs: [f32; 3],
    tuning: Tuning,
    filter: Svf,
}

impl Node for Biquad {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        // A resonance rings up with a time constant of `q / (pi f)`.
        let time_constant = expected(setup, Q) / (std::f64::consts::PI * expected(setup, FREQ));
        setup.set_ringing((TIME_CONSTANTS * time_constant).clamp(SHORTEST_RINGING_SECONDS, LONGEST_SECONDS));
        let shape = SHAPES[setup.choice(SHAPE)];
        let knobs = [1.0, 1.0, 0.0];
        Ok(Self { shape, knobs, tuning: tuning_for(shape, knobs, setup.clock()), filter: Svf::default() })
    }

    fn process(&mut self, io: Io) {
        let freq_hz = io.knob(FREQ);
        let q = io.knob(Q);
        let gain_db = io.knob(GAIN);
        for (frame, samples) in io.in_place(IN, OUT).chunks_mut(io.clock().frame()).enumerate() {
            let knobs = [freq_hz.at(frame), q.at(frame), gain_db.at(frame)];
            if knobs != self.knobs {
                self.knobs = knobs;
                self.tuning = tuning_for(self.shape, knobs, io.clock());
            }
            self.filter.run(self.tuning, samples);
        }
    }
}

fn tuning_for(shape: Shape, [freq_hz, q, gain_db]: [f32; 3], clock: Clock) -> Tuning {
    Tuning::new(shape, f64::from(freq_hz) / clock.hz(), q.into(), gain_db.into())
}
