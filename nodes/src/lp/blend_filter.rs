use melisma_engine::prelude::*;

use crate::settling::settle_on_first_value;
use crate::signals::Filter;

declare! {
    /// A filter between two others, of any orders. It blends reflection coefficients, so it is
    /// stable all the way.
    BlendFilter as "blend_filter";
    /// The filter at 0, which then comes out exactly.
    IN = Input<Filter>("in");
    /// The filter at 1.
    TO = Input<Filter>("to");
    /// How far to go.
    AMOUNT = Knob("amount", Unit::Plain, 0.5, 0.0..=1.0);
    /// `even` moves the level at 0 Hz evenly in dB. `kept` holds the power that `in` gives to a
    /// flat spectrum, so that a change of slope is not a change of loudness.
    LEVEL = Choice("level", &["even", "kept"]);
    /// The blend.
    OUT = Output<Filter>("out");
}

pub struct BlendFilter {
    /// The slower input, whose updates the output follows.
    leader: Input<Filter>,
    keeps_power: bool,
}

impl Node for BlendFilter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let from_hop = setup.hop_of(IN);
        let to_hop = setup.hop_of(TO);
        setup.set_hop(from_hop.max(to_hop));
        let leader = if from_hop >= to_hop { IN } else { TO };
        settle_on_first_value(setup, leader);
        Ok(Self { leader, keeps_power: setup.choice(LEVEL) == 1 })
    }

    fn process(&mut self, io: Io) {
        let from = io.read(IN);
        let to = io.read(TO);
        let amount = io.knob(AMOUNT);
        let mut output = io.write(OUT);
        for (frame, _) in io.read(self.leader).updates() {
            let blended = output.emit(frame);
            blended.blend(from.at(frame), to.at(frame), amount.at(frame));
            if self.keeps_power {
                let correction = (from.at(frame).power() / blended.power()).sqrt();
                blended.set_gain(f64::from(blended.gain()) * correction);
            }
        }
    }
}
