use melisma_engine::prelude::*;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::history::History;
use crate::dsp::ramp::{Ramp, scale_along};
use crate::dsp::simd::power;
use crate::dsp::smoothing::{Smoother, smoothing_share};

declare! {
    /// Makes a sound as loud as another, moment by moment.
    MatchLevel as "match_level";
    /// The sound to change.
    IN = Input<Audio>("in");
    /// The sound whose level it should have.
    LIKE = Input<Audio>("like");
    /// How much of the difference in dB to make up.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, 0.0..=1.0);
    /// The time over which levels are compared.
    WINDOW = Knob("window", Unit::Seconds, 0.025, 0.001..=60.0);
    /// The most that the sound is turned up.
    MAX_BOOST = Knob("max_boost", Unit::Db, 40.0, 0.0..=120.0);
    /// How far ahead the levels are read. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.004, 0.0..=1.0);
    /// The sound at its new level.
    OUT = Output<Audio>("out");
}

pub struct MatchLevel {
    powers: [Smoother<3>; 2],
    delayed: History,
    amounts: History,
    gain: Ramp,
}

impl Node for MatchLevel {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let latency = (setup.number(LOOKAHEAD) / clock.frame_seconds()).round() as usize;
        setup.set_latency(latency);
        setup.set_settling(0.01);
        let (delayed, amounts) = (History::new((latency + 1) * clock.frame()), History::new(latency + 1));
        Ok(Self { powers: [Smoother::at(0.0); 2], delayed, amounts, gain: Ramp::default() })
    }

    fn process(&mut self, io: Io) {
        let ([amount, window, max_boost], like) =
            ([AMOUNT, WINDOW, MAX_BOOST].map(|knob| io.knob(knob)), io.audio(LIKE));
        io.each_frame(IN, OUT, |frame, input, output| {
            let share = smoothing_share(io.clock().frame_seconds(), f64::from(window.at(frame)) / 3.0);
            let own = self.powers[0].follow(power(input), share);
            let wanted = self.powers[1].follow(power(&like[io.clock().samples_of(frame)]), share);
            let ratio =
                if own > 0.0 { ((wanted / own).sqrt() as f32).min(db_to_ratio(max_boost.at(frame))) } else { 1.0 };
            self.delayed.extend(input);
            self.amounts.push(amount.at(frame));
            let gain = self.gain.towards(ratio.powf(self.amounts.all()[0]), input.len());
            output.copy_from_slice(&self.delayed.all()[..input.len()]);
            scale_along(gain, output);
        });
    }
}
