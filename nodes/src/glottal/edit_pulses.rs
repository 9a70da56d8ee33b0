use melisma_engine::prelude::*;

use super::laxness::{PulseChange, typical_change};
use super::limits::LONGEST_PERIOD_SECONDS;
use crate::dsp::arx::model::Model;
use crate::signals::{Period, Periods, Pulse};

declare! {
    /// Reshapes fitted pulses, and keeps each closure where it was. A pulse that would be
    /// impossible becomes the nearest possible one.
    EditPulses as "edit_pulses";
    /// The fitted periods.
    IN = Input<Periods>("in");
    /// From pressed (-1) to lax (1): each pulse moves as Fant's typical one does when its Rd is
    /// divided or multiplied by up to 3.
    LAX = Knob("lax", Unit::Plain, 0.0, -1.0..=1.0);
    /// A further factor on the open phase.
    OPEN = Knob("open", Unit::Ratio, 1.0, 0.2..=5.0);
    /// A further factor on the return phase; a longer one is duller.
    RETURN = Knob("return", Unit::Ratio, 1.0, 0.05..=20.0);
    /// 1 keeps the resynthesis as loud as it was; 0 keeps Ee.
    KEEP_LEVEL = Knob("keep_level", Unit::Plain, 1.0, 0.0..=1.0);
    /// The edited periods.
    OUT = Output<Periods>("out");
}

/// The return is left this many of its time constants.
const RETURN_ROOM: f64 = 1.5;

pub struct EditPulses;

impl Node for EditPulses {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(LONGEST_PERIOD_SECONDS);
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let lax = io.knob(LAX);
        let open = io.knob(OPEN);
        let slower = io.knob(RETURN);
        let keep_level = io.knob(KEEP_LEVEL);
        let mut output = io.write(OUT);
        for (frame, value) in input.updates() {
            for period in &value.periods {
                let pulse =
                    edited(period.model.pulse, lax.at(frame).into(), open.at(frame).into(), slower.at(frame).into());
                let mut model = Model { pulse, ..period.model };
                if model.gain != 0.0 {
                    let lost_power = power(period.model, period) / power(model, period);
                    model.gain *= lost_power.powf(f64::from(keep_level.at(frame)) / 2.0);
                }
                Periods::add(&mut output, frame, &Period { model, ..*period });
            }
        }
    }
}

/// The power of a model's resynthesis at a period's harmonics.
fn power(model: Model, period: &Period) -> f64 {
    model.settled(period.f0).take(period.count).map(|y| y.norm_sqr()).sum()
}

fn edited(pulse: Pulse, lax: f64, open: f64, slower: f64) -> Pulse {
    let PulseChange { from, to } = typical_change(pulse.rd(), lax);
    let tp = pulse.tp * (to.tp / from.tp) * open;
    let te = pulse.te * (to.te / from.te) * open;
    let ta = pulse.ta * (to.ta / from.ta) * slower;
    // The open phase gives way to the return, which does most for the sound.
    let latest_te = (pulse.tc - RETURN_ROOM * ta).max(pulse.te);
    let squeeze = te.min(latest_te) / te;
    Pulse { tp: tp * squeeze, te: te * squeeze, ta, tc: pulse.tc }.possible()
}
