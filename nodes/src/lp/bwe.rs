use melisma_engine::prelude::*;

use super::batch::Batch;
use crate::dsp::levinson::{BATCH, expand_bandwidth};
use crate::settling::settle_on_first_value;
use crate::signals::Filter;

declare! {
    /// Bandwidth expansion: draws a filter's poles inwards, which widens every peak by the same
    /// number of Hz.
    Bwe as "bwe";
    /// The filter.
    IN = Input<Filter>("in");
    /// The factor on each pole's radius; coefficient k is multiplied by its k-th power.
    ALPHA = Knob("alpha", Unit::Plain, 0.975, 0.0..=1.0);
    /// The sample rate that `alpha` is meant for, so that the widening is the same at any other.
    /// The default, 0, means the patch's own.
    AT_RATE = Setting("at_rate", Unit::Hz, 0.0, 0.0..=192000.0);
    /// The smoother filter.
    OUT = Output<Filter>("out");
}

pub struct Bwe {
    /// The power of `alpha` that widens as much at the patch's rate.
    exponent: f64,
    batch: Batch,
}

impl Node for Bwe {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let exponent = if setup.number(AT_RATE) > 0.0 { setup.number(AT_RATE) / setup.clock().hz() } else { 1.0 };
        settle_on_first_value(setup, IN);
        setup.reserve(IN.name(), size_of::<Self>())?;
        Ok(Self { exponent, batch: Batch::new() })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let alpha = io.knob(ALPHA);
        let mut output = io.write(OUT);
        let mut alphas = [0.0; BATCH];
        let mut order = 0;
        for frame in 0..io.frames() {
            if let Some(filter) = input.fresh(frame) {
                // Row 0 is not read: coefficient `m` belongs in row `m`.
                let reflections = filter.padded_reflections().iter().map(|&k| k.into());
                let lane = self.batch.add(frame, std::iter::once(1.0).chain(reflections));
                alphas[lane] = f64::from(alpha.at(frame)).powf(self.exponent);
                order = order.max(filter.order());
            }
            if self.batch.is_ready(frame + 1 == io.frames()) {
                expand_bandwidth(&mut self.batch.rows, order, alphas);
                for (lane, frame) in self.batch.take() {
                    let from = input.at(frame);
                    let widened = output.emit(frame);
                    widened.set(self.batch.column(lane, from.order()));
                    widened.set_gain(from.gain().into());
                }
            }
        }
    }
}
