use melisma_engine::prelude::*;

use crate::dsp::four_pole::{LEAST, MOST, NAMES, Parameters};
use crate::settling::settle_on_first_value;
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

pub struct IntensityShift {
    weights: Parameters,
}

/// The parameter's index and its weight, from an entry such as `slope = -2.5`.
fn parse_weight(entry: &str) -> Option<(usize, f64)> {
    let (name, weight) = entry.split_once('=')?;
    let index = NAMES.iter().position(|known| *known == name.trim())?;
    let weight: f64 = weight.trim().parse().ok()?;
    weight.is_finite().then_some((index, weight))
}

impl Node for IntensityShift {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        let mut weights = TABLE[setup.choice(PART)];
        for entry in setup.text(WEIGHTS).split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
            let Some((index, weight)) = parse_weight(entry) else {
                let message = format!("`{entry}` is not like `slope = -2.5`; the names are {}", NAMES.join(", "));
                return Err(Refusal::new(WEIGHTS.name(), message));
            };
            weights[index] = weight;
        }
        Ok(Self { weights })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let delta = io.knob(DELTA);
        let mut output = io.write(OUT);
        for (frame, envelope) in input.updates() {
            let delta = f64::from(delta.at(frame));
            let moved = output.emit(frame);
            moved.copy_from(envelope);
            moved.parameters =
                std::array::from_fn(|i| (envelope.parameters[i] + delta * self.weights[i]).clamp(LEAST[i], MOST[i]));
        }
    }
}
