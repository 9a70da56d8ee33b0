//! Changes the unit of a control, for a reader that counts another.

use super::closure::{FROM, control_input, node, output};
use crate::node::Node;

/// What silence counts as. It lies below anything that a recording holds.
const SILENCE_DB: f64 = -200.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Conversion {
    Times(f64),
    DbToFactor,
    FactorToDb,
}

impl Conversion {
    pub const NONE: Self = Self::Times(1.0);

    pub fn apply(self, number: f64) -> f64 {
        match self {
            Self::Times(factor) => number * factor,
            Self::DbToFactor => 10f64.powf(number / 20.0),
            Self::FactorToDb => (20.0 * number.abs().log10()).max(SILENCE_DB),
        }
    }

    /// Different for each conversion.
    pub fn name(self) -> String {
        match self {
            Self::Times(factor) => format!("times {factor}"),
            Self::DbToFactor => "as a factor".to_owned(),
            Self::FactorToDb => "in dB".to_owned(),
        }
    }
}

pub(crate) fn converter(conversion: Conversion) -> Box<dyn Node> {
    node(move |io| {
        let input = io.knob(control_input(FROM));
        io.fill_control(output(), |frame| conversion.apply(input.at(frame).into()) as f32);
    })
}
