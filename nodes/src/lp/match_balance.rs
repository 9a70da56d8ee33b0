use melisma_engine::prelude::*;

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::dsp::band_meter::BandMeter;
use crate::dsp::smoothing::{Smoother, remembered, smoothing_share};
use crate::dsp::svf::{Shape, Svf, Tuning};

declare! {
    /// Brings a sound's spectral balance to a target, with a slowly moving high shelf.
    MatchBalance as "match_balance", in_place;
    /// The sound.
    IN = Input<Audio>("in");
    /// The balance to reach, as `balance` measures it.
    TARGET = Knob("target", Unit::Db, -20.0, -100.0..=100.0);
    /// How much of the shelf to apply. Moments at 0 are left alone, and are not measured.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, 0.0..=1.0);
    /// The time over which the sound's own balance is taken. A long one keeps the differences
    /// between vowels.
    MEMORY = Knob("memory", Unit::Seconds, 1.5, 0.02..=3600.0);
    /// The most that the highs are turned up; at 0 the sound is only ever dulled.
    MAX_BOOST = Knob("max_boost", Unit::Db, 30.0, 0.0..=30.0);
    /// The sound, brighter or duller.
    OUT = Output<Audio>("out");
}

/// Between the two bands that make the balance.
const SHELF_HZ: f64 = 1250.0;
const DEEPEST_CUT_DB: f64 = 30.0;
const GLIDE_SECONDS: f64 = 0.01;
/// Two half shelves are steeper than one whole.
const SECTIONS: usize = 2;

pub struct MatchBalance {
    meter: BandMeter,
    hop: Hop,
    /// `tan(pi f / rate)` for each bin of the meter.
    tangents: Vec<f64>,
    shelf_db: f64,
    glide: Smoother<2>,
    sections: [Svf; SECTIONS],
}

fn section(shelf_db: f64, clock: Clock) -> Tuning {
    Tuning::new(Shape::HighShelf, SHELF_HZ / clock.hz(), FRAC_1_SQRT_2, shelf_db / SECTIONS as f64)
}

impl Node for MatchBalance {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (meter, hop) = super::balance::meter(setup);
        let size = meter.window_length();
        let tangents = (0..size / 2).map(|bin| (PI * bin as f64 / size as f64).tan()).collect();
        setup.set_settling(0.06);
        Ok(Self { meter, hop, tangents, shelf_db: 0.0, glide: Smoother::at(0.0), sections: Default::default() })
    }

    fn process(&mut self, io: Io) {
        let [target, amount, memory, max_boost] = [TARGET, AMOUNT, MEMORY, MAX_BOOST].map(|knob| io.knob(knob));
        let clock = io.clock();
        let share = smoothing_share(clock.frame_seconds(), GLIDE_SECONDS);
        for (frame, samples) in io.in_place(IN, OUT).chunks_mut(clock.frame()).enumerate() {
            let amount = f64::from(amount.at(frame));
            self.meter.history.extend(samples);
            if self.hop.is_due(io, frame) && amount > 0.0 {
                let elapsed = self.hop.frames() as f64 * clock.frame_seconds();
                self.meter.measure(amount, remembered(elapsed, memory.at(frame).into()));
                // The balance moves nearly a dB for each dB of shelf, so one step a hop keeps up.
                let tuning = section(self.shelf_db, clock);
                let reached = self.meter.balance_db(|bin| tuning.power_at(self.tangents[bin]).powi(SECTIONS as i32));
                let error = reached.map_or(0.0, |reached| f64::from(target.at(frame)) - reached);
                self.shelf_db = (self.shelf_db + error).min(max_boost.at(frame).into()).max(-DEEPEST_CUT_DB);
            }
            let tuning = section(amount * self.glide.follow(self.shelf_db, share), clock);
            self.sections.iter_mut().for_each(|section| section.run(tuning, samples));
        }
    }
}
