use melisma_engine::prelude::*;

use super::batch::Batch;
use crate::dsp::levinson::{BATCH, expand_bandwidth};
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
    exponent: f64,
    batch: Batch,
}

impl Node for Bwe {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let exponent = if setup.number(AT_RATE) > 0.0 { setup.number(AT_RATE) / setup.clock().hz() } else { 1.0 };
        Ok(Self { exponent, batch: Batch::new() })
    }

    fn process(&mut self, io: Io) {
        let (input, alpha, mut output) = (io.read(IN), io.knob(ALPHA), io.write(OUT));
        let (mut alphas, mut order) = ([0.0; BATCH], 0);
        for frame in 0..io.frames() {
            if let Some(filter) = input.fresh(frame) {
                let reflections = filter.reflections().iter().map(|&k| k.into());
                let lane = self.batch.add(frame, [1.0].into_iter().chain(reflections).chain(std::iter::repeat(0.0)));
                (alphas[lane], order) =
                    (f64::from(alpha.at(frame)).powf(self.exponent), order.max(filter.reflections().len()));
            }
            if self.batch.is_ready(frame + 1 == io.frames()) {
                expand_bandwidth(&mut self.batch.rows, order, alphas);
                for (lane, frame) in self.batch.take() {
                    let (from, widened) = (input.at(frame), output.emit(frame));
                    widened.set(self.batch.column(lane, from.reflections().len()));
                    widened.set_gain(from.gain().into());
                }
            }
        }
    }
}
