use melisma_engine::prelude::*;

use crate::dsp::along;

declare! {
    /// Reshapes a control along straight lines between points, and holds it beyond them.
    Lookup as "lookup";
    /// The control.
    IN = Knob("in", Unit::Any, 0.0, super::ANY);
    /// Rows of a value of `in` and what it becomes, such as `[[-1, 1], [0, 0], [1, 1]]`.
    POINTS = Rows("points", &[Unit::Any, Unit::Any]);
    /// The reshaped control.
    OUT = Output<Control>("out");
}

pub struct Lookup(Vec<[f64; 2]>);

impl Node for Lookup {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        rising_points(setup, POINTS).map(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        io.fill_control(OUT, |frame| along(&self.0, input.at(frame).into()) as f32);
    }
}

pub(super) fn rising_points(setup: &Setup, rows: Rows) -> Result<Vec<[f64; 2]>, Refusal> {
    let points = setup.rows::<2>(rows);
    if let Some(huge) = points.as_flattened().iter().find(|number| !super::ANY.contains(number)) {
        return Err(Refusal::new(rows.name(), format!("{huge:e} is too large for a control")));
    }
    match points.windows(2).position(|pair| pair[1][0] < pair[0][0]) {
        Some(at) => Err(Refusal::new(
            rows.name(),
            format!("point {} lies before the one ahead of it; list them in order", at + 2),
        )),
        None => Ok(points.to_vec()),
    }
}
