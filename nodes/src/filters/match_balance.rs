use melisma_engine::prelude::*;

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::balance_meter::BalanceMeter;
use crate::dsp::smoothing::{Smoother, smoothing_share};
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
    /// What is measured in place of `in`. With the `mono` of all channels here, each gets the same
    /// change.
    MEASURED = Input<Audio>("measured").optional();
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
    meter: BalanceMeter,
    /// `tan(pi f / rate)` for each bin of the meter.
    tangents: Vec<f64>,
    shelf_db: f64,
    glide: Smoother<2>,
    sections: [Svf; SECTIONS],
}

fn section_tuning(shelf_db: f64, clock: Clock) -> Tuning {
    Tuning::new(Shape::HighShelf, SHELF_HZ / clock.hz(), FRAC_1_SQRT_2, shelf_db / SECTIONS as f64)
}

impl Node for MatchBalance {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let meter = BalanceMeter::new(setup, IN)?;
        let size = meter.bands.window_length();
        setup.reserve(IN.name(), size / 2 * size_of::<f64>())?;
        let tangents = (0..size / 2).map(|bin| (PI * bin as f64 / size as f64).tan()).collect();
        setup.set_settling(0.06);
        Ok(Self { meter, tangents, shelf_db: 0.0, glide: Smoother::at(0.0), sections: Default::default() })
    }

    fn process(&mut self, io: Io) {
        let target = io.knob(TARGET);
        let amount = io.knob(AMOUNT);
        let memory = io.knob(MEMORY);
        let max_boost = io.knob(MAX_BOOST);
        let measured = io.is_wired(MEASURED).then(|| io.audio(MEASURED));
        let clock = io.clock();
        let share = smoothing_share(clock.frame_seconds(), GLIDE_SECONDS);
        for (frame, samples) in io.in_place(IN, OUT).chunks_mut(clock.frame()).enumerate() {
            let amount = f64::from(amount.at(frame));
            let heard = measured.as_ref().map_or(&*samples, |measured| &measured[clock.samples_of(frame)]);
            if self.meter.advance(io, frame, heard) && amount > 0.0 {
                self.meter.measure(amount, memory.at(frame).into());
                self.steer_shelf(target.at(frame).into(), max_boost.at(frame).into(), clock);
            }
            let tuning = section_tuning(amount * self.glide.follow(self.shelf_db, share), clock);
            for section in &mut self.sections {
                section.run(tuning, samples);
            }
        }
    }
}

impl MatchBalance {
    /// The balance moves nearly a dB for each dB of shelf, so one step a hop keeps up.
    fn steer_shelf(&mut self, target_db: f64, max_boost_db: f64, clock: Clock) {
        let tuning = section_tuning(self.shelf_db, clock);
        let reached_db = self.meter.bands.balance_db(|bin| tuning.power_at(self.tangents[bin]).powi(SECTIONS as i32));
        let error_db = reached_db.map_or(0.0, |reached_db| target_db - reached_db);
        self.shelf_db = (self.shelf_db + error_db).min(max_boost_db).max(-DEEPEST_CUT_DB);
    }
}
