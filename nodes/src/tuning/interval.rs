use melisma_engine::prelude::*;

use crate::settling::pitch_wait_seconds;
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// The shift in semitones that takes one pitch to another.
    Interval as "interval";
    /// The pitch as it is. Where it is unvoiced, the last interval holds.
    FROM = Input<Pitch>("from");
    /// The pitch that is wanted. Where it is unvoiced, the interval is 0.
    TO = Input<Pitch>("to");
    /// Holds the last interval there too.
    HOLD = Flag("hold", false);
    /// The interval, which is positive if `to` is the higher.
    OUT = Output<Control>("out").measures(Unit::Semitones);
}

pub struct Interval {
    from: PitchGlide,
    to: PitchGlide,
    holds: bool,
    semitones: f32,
    has_heard_from: bool,
    has_heard_both: bool,
}

impl Node for Interval {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let wait_seconds = pitch_wait_seconds(setup, FROM).max(pitch_wait_seconds(setup, TO));
        setup.set_settling(wait_seconds);
        Ok(Self {
            from: PitchGlide::new(setup.hop_of(FROM)),
            to: PitchGlide::new(setup.hop_of(TO)),
            holds: setup.flag(HOLD),
            semitones: 0.0,
            has_heard_from: false,
            has_heard_both: false,
        })
    }

    fn process(&mut self, io: Io) {
        let from = io.read(FROM);
        let to = io.read(TO);
        io.fill_control(OUT, |frame| {
            let from = self.from.advance(from.fresh(frame)).semitones();
            let to = self.to.advance(to.fresh(frame)).semitones();
            self.has_heard_from |= from.is_some();
            self.has_heard_both |= from.is_some() && to.is_some();
            match (from, to) {
                (Some(from), Some(to)) => self.semitones = to - from,
                (Some(_), None) if !self.holds => self.semitones = 0.0,
                _ => {}
            }
            self.semitones
        });
    }

    fn remark(&self) -> Option<Remark> {
        let message = "no pitch to go to was given at any time when the voice sings, so nothing was moved";
        (self.has_heard_from && !self.has_heard_both).then(|| Remark::Warning(message.to_owned()))
    }
}
