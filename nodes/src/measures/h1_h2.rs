use melisma_engine::prelude::*;

use crate::signals::{Average, Formant, Formants, Gauge, Period, Periods, Pitch, Readings};

declare! {
    /// The level of the first harmonic over the second, which rises as a voice gets laxer.
    ///
    /// With `formants` it is H1*-H2*, from which the first two formants' share is taken out (Iseli
    /// and Alwan, 2004). That is unsure once the pitch is over half of F1.
    H1H2 as "h1_h2";
    /// The periods, which need no fit.
    IN = Input<Periods>("in");
    /// The formants to correct for.
    FORMANTS = Input<Formants>("formants").optional();
    /// That of the latest period.
    OUT = Output<Control>("out").measures(Unit::Db);
    /// `h1_h2`, or with formants `h1_h2_corrected`, for a `report`.
    READINGS = Output<Readings>("readings");
}

const CORRECTED_FORMANTS: usize = 2;

pub struct H1H2 {
    gauge: Gauge<1>,
}

impl Node for H1H2 {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(1.0 / f64::from(Pitch::LOWEST_HZ));
        let name = if setup.is_wired(FORMANTS) { "h1_h2_corrected" } else { "h1_h2" };
        Ok(Self { gauge: Gauge::new([(name, Average::Mean)]) })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let formants = io.read_optional(FORMANTS);
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            for period in input.fresh(frame).map_or(&[][..], |value| &value.periods) {
                let difference_db = match &formants {
                    Some(formants) => corrected_db(period, formants.at(frame)),
                    None => raw_db(period),
                };
                self.gauge.record([difference_db], (1.0 / period.f0()) as f32);
            }
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }
}

fn raw_db(period: &Period) -> Option<f32> {
    let [first, second, ..] = period.measured() else { return None };
    Some(10.0 * (first.norm_sqr() / second.norm_sqr()).log10())
}

fn corrected_db(period: &Period, formants: &Formants) -> Option<f32> {
    let f0 = period.f0() as f32;
    let share_db = |formant: &Formant| gain_db(formant.hz, f0) - gain_db(formant.hz, 2.0 * f0);
    let tract_db: f32 = formants.all().get(..CORRECTED_FORMANTS)?.iter().map(share_db).sum();
    Some(raw_db(period)? - tract_db)
}

/// A formant's gain at a frequency, against that at 0 Hz. Measured bandwidths are unsteady, so the
/// usual one for its frequency stands in (Mannell, 1998).
fn gain_db(formant_hz: f32, hz: f32) -> f32 {
    let bandwidth_hz = 80.0 + 120.0 * formant_hz / 5000.0;
    let squared_distance = |from_hz: f32| from_hz.powi(2) + (bandwidth_hz / 2.0).powi(2);
    let at_zero = squared_distance(formant_hz).powi(2);
    10.0 * (at_zero / (squared_distance(hz - formant_hz) * squared_distance(hz + formant_hz))).log10()
}
