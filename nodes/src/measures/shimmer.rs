use melisma_engine::prelude::*;

use super::cycles::{Cycle, CycleFollower, are_within_factor};
use crate::signals::{Average, Gauge, Pitch, Readings};

declare! {
    /// Local shimmer, as in Praat: how much each cycle's amplitude differs from the next one's, as
    /// a share of it.
    Shimmer as "shimmer";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// That of the latest cycle. To steer an effect, `smooth` it.
    OUT = Output<Control>("out").measures(Unit::Percent);
    /// `shimmer`, for a `report`.
    READINGS = Output<Readings>("readings");
}

/// Praat's maximum amplitude factor. A larger step is taken for a mistake.
const LARGEST_FACTOR: f64 = 1.6;

pub struct Shimmer {
    cycles: CycleFollower,
    gauge: Gauge<1>,
}

impl Node for Shimmer {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { cycles: CycleFollower::new(setup, IN, PITCH)?, gauge: Gauge::new([("shimmer", Average::Mean)]) })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            self.cycles.advance(&input[clock.samples_of(frame)], pitch.fresh(frame), clock, |cycle| {
                let Cycle { first_amplitude, last_amplitude, .. } = cycle;
                if are_within_factor(first_amplitude.into(), last_amplitude.into(), LARGEST_FACTOR) {
                    // With this weight, an average is the mean difference over the mean amplitude.
                    let amplitude = (first_amplitude + last_amplitude) / 2.0;
                    self.gauge.record([Some(100.0 * (last_amplitude - first_amplitude).abs() / amplitude)], amplitude);
                }
            });
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }
}
