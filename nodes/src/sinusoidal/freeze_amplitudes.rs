use melisma_engine::prelude::*;

use crate::dsp::interpolate::lerp;
use crate::dsp::smoothing::{Smoother, smoothing_share};
use crate::settling::settle_on_first_value;
use crate::signals::{Harmonics, Partial};

declare! {
    /// Holds each harmonic at its mean amplitude, which takes away the ripple that vibrato causes.
    FreezeAmplitudes as "freeze_amplitudes";
    /// The harmonics.
    IN = Input<Harmonics>("in");
    /// How far each amplitude is drawn to its mean.
    AMOUNT = Knob("amount", Unit::Plain, 1.0, 0.0..=1.0);
    /// The time that the mean is taken over. It starts afresh with each voiced stretch.
    TIME = Knob("time", Unit::Seconds, 0.5, 0.0..=60.0);
    /// The harmonics with steady amplitudes.
    OUT = Output<Harmonics>("out");
}

pub struct FreezeAmplitudes {
    hop_seconds: f64,
    voiced_hops: f64,
    means: Vec<Smoother<2>>,
}

impl Node for FreezeAmplitudes {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let hop_seconds = setup.hop_of(IN) as f64 * setup.clock().frame_seconds();
        settle_on_first_value(setup, IN);
        setup.reserve(IN.name(), Partial::MOST * size_of::<Smoother<2>>())?;
        Ok(Self { hop_seconds, voiced_hops: 0.0, means: vec![Smoother::at(0.0); Partial::MOST] })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let amount = io.knob(AMOUNT);
        let time = io.knob(TIME);
        let mut output = io.write(OUT);
        for (frame, harmonics) in input.updates() {
            self.voiced_hops = if harmonics.f0 > 0.0 { self.voiced_hops + 1.0 } else { 0.0 };
            // While a note is young, the mean is that of all it has been so far.
            let young_share = 3.0 / (self.voiced_hops + 2.0);
            let share = smoothing_share(self.hop_seconds, f64::from(time.at(frame)) / 2.0).max(young_share);
            let frozen = output.emit(frame);
            frozen.copy_from(harmonics);
            for (partial, mean) in frozen.partials.iter_mut().zip(&mut self.means) {
                let mean = mean.follow(partial.amplitude.into(), share) as f32;
                partial.amplitude = lerp(partial.amplitude, mean, amount.at(frame));
            }
            self.means[frozen.partials.len()..].fill(Smoother::at(0.0));
        }
    }
}
