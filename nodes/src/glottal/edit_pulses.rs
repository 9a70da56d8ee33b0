use melisma_engine::prelude::*;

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

pub struct EditPulses;

impl Node for EditPulses {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let (input, knobs, mut output) =
            (io.read(IN), [LAX, OPEN, RETURN, KEEP_LEVEL].map(|knob| io.knob(knob)), io.write(OUT));
        for (frame, value) in input.updates() {
            let [lax, open, slower, keep_level] = knobs.each_ref().map(|knob| f64::from(knob.at(frame)));
            for period in &value.periods {
                let mut model = Model { pulse: edited(period.model.pulse, lax, open, slower), ..period.model };
                let power =
                    |model: Model| model.settled(period.f0).take(period.count).map(|y| y.norm_sqr()).sum::<f64>();
                if model.gain != 0.0 {
                    model.gain *= (power(period.model) / power(model)).powf(keep_level / 2.0);
                }
                Periods::add(&mut output, frame, &Period { model, ..*period });
            }
        }
    }
}

fn edited(pulse: Pulse, lax: f64, open: f64, slower: f64) -> Pulse {
    // Held inside Fant's range, so that even an extreme pulse has room to move both ways.
    let rd = pulse.rd().clamp(0.6, 1.3);
    let (from, to) = (Pulse::from_rd(rd), Pulse::from_rd(rd * 3f64.powf(lax)));
    let (te, ta) = (pulse.te * (to.te / from.te) * open, pulse.ta * (to.ta / from.ta) * slower);
    // The open phase gives way to the return, which does most for the sound.
    let room = te.min((pulse.tc - 1.5 * ta).max(pulse.te)) / te;
    Pulse { tp: pulse.tp * (to.tp / from.tp) * open * room, te: te * room, ta, tc: pulse.tc }.possible()
}
