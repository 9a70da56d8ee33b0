use melisma_engine::prelude::*;

use super::cycles::{CycleFollower, are_within_factor};
use crate::signals::{Average, Gauge, Pitch, Readings};

declare! {
    /// Local jitter, as in Praat: how much each period differs from the one before, as a share of
    /// its length. A vibrato or a slide counts too.
    Jitter as "jitter";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch.
    PITCH = Input<Pitch>("pitch");
    /// That of the latest cycle. To steer an effect, `smooth` it.
    OUT = Output<Control>("out").measures(Unit::Percent);
    /// `jitter`, for a `report`.
    READINGS = Output<Readings>("readings");
}

/// Praat's maximum period factor. A larger step is taken for a mistake.
const LARGEST_FACTOR: f64 = 1.3;

pub struct Jitter {
    cycles: CycleFollower,
    gauge: Gauge<1>,
}

impl Node for Jitter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { cycles: CycleFollower::new(setup, IN, PITCH)?, gauge: Gauge::new([("jitter", Average::Mean)]) })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read(PITCH);
        let clock = io.clock();
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            self.cycles.advance(&input[clock.samples_of(frame)], pitch.fresh(frame), clock, |cycle| {
                if let Some(previous) = cycle.previous_length
                    && are_within_factor(previous, cycle.length, LARGEST_FACTOR)
                {
                    // With this weight, an average is the mean difference over the mean period.
                    let percent = 100.0 * (cycle.length - previous).abs() / cycle.length;
                    self.gauge.record([Some(percent as f32)], cycle.length as f32);
                }
            });
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }
}
