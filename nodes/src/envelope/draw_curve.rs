use melisma_engine::prelude::*;

use crate::dsp::interpolate::along;
use crate::settling::settle_on_first_value;
use crate::signals::GainCurve;

declare! {
    /// Adds a written equaliser curve to a gain curve.
    DrawCurve as "draw_curve";
    /// The curve to add to.
    IN = Input<GainCurve>("in");
    /// Rows of a frequency and a gain, joined by straight lines and level beyond them. The gain at
    /// 6375 Hz holds for all above.
    POINTS = Rows("points", &[Unit::Hz, Unit::Db]);
    /// The factor on those gains. A negative one turns the curve over.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, -10.0..=10.0);
    /// The sum.
    OUT = Output<GainCurve>("out");
}

pub struct DrawCurve {
    drawn_db: [f32; GainCurve::POINTS],
}

impl Node for DrawCurve {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        settle_on_first_value(setup, IN);
        setup.reserve(POINTS.name(), size_of::<Self>())?;
        let points = setup.rows::<2>(POINTS);
        if !points.is_sorted_by(|below, above| below[0] < above[0]) {
            return Err(Refusal::new(POINTS.name(), "each frequency must be higher than the one before"));
        }
        Ok(Self { drawn_db: std::array::from_fn(|n| along(points, GainCurve::hz_of(n).into()) as f32) })
    }

    fn process(&mut self, io: Io) {
        let amount = io.knob(AMOUNT);
        let mut output = io.write(OUT);
        for (frame, curve) in io.read(IN).updates() {
            let amount = amount.at(frame);
            output.emit(frame).set(|n| curve.db[n] + amount * self.drawn_db[n]);
        }
    }
}
