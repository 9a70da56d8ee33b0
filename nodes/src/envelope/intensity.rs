use melisma_engine::prelude::*;

use crate::dsp::four_pole::{LEAST, MOST, NAMES, Parameters};
use crate::signals::Envelope;

declare! {
    /// Moves an envelope as singing louder or softer does: each parameter by `delta` times its
    /// weight in table 2 of Molina and others, held within their table 1.
    IntensityShift as "intensity_shift";
    /// The envelope.
    IN = Input<Envelope>("in");
    /// The change of intensity; 10 is the whole way from soft to loud.
    DELTA = Knob("delta", Unit::Plain, 0.0, -10.0..=10.0);
    /// Which column of table 2 to use.
    PART = Choice("part", &["harmonic", "residual"]);
    /// Weights to use in place of the table's, such as `"slope = -2, b1 = 0"`. The names are those
    /// of the `envelope` node.
    WEIGHTS = Text("weights", "");
    /// The moved envelope.
    OUT = Output<Envelope>("out");
}

/// Table 2, in dB for gain and slope and in Hz for the rest.
const TABLE: [Parameters; 2] = [
    [0.0, -3.0, -8.15, 15.5, 0.0, -8.0, 0.0, -5.2, -1.7, -2.25, -21.76, -2.31],
    [-0.3, -2.04, 2.33, -9.59, 5.83, -10.91, 0.95, -8.26, -14.16, -8.53, -42.16, -9.28],
];

pub struct IntensityShift(Parameters);

impl Node for IntensityShift {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let mut weights = TABLE[setup.choice(PART)];
        for entry in setup.text(WEIGHTS).split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
            let (name, weight) = entry.split_once('=').unwrap_or((entry, ""));
            let place = NAMES.iter().position(|known| *known == name.trim());
            let (place, weight) =
                place.zip(weight.trim().parse().ok().filter(|weight: &f64| weight.is_finite())).ok_or_else(|| {
                    Refusal::new(
                        WEIGHTS.name(),
                        format!("`{entry}` is not like `slope = -2.5`; the names are {}", NAMES.join(", ")),
                    )
                })?;
            weights[place] = weight;
        }
        Ok(Self(weights))
    }

    fn process(&mut self, io: Io) {
        let (input, delta, mut output) = (io.read(IN), io.knob(DELTA), io.write(OUT));
        for (frame, envelope) in input.updates() {
            let (delta, moved) = (f64::from(delta.at(frame)), output.emit(frame));
            moved.copy_from(envelope);
            moved.parameters =
                std::array::from_fn(|i| (envelope.parameters[i] + delta * self.0[i]).clamp(LEAST[i], MOST[i]));
        }
    }
}
