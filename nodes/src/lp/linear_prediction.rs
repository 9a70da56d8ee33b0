use melisma_engine::prelude::*;

use super::batch::Batch;
use super::framer::Framer;
use crate::dsp::correlation::Autocorrelator;
use crate::dsp::levinson::levinson;
use crate::dsp::window::hann;
use crate::signals::Filter;

declare! {
    /// Linear prediction: the all-pole filter that best explains a sound's spectrum.
    ///
    /// It uses the autocorrelation method under a Hann window, so the filter is always stable.
    Lp as "lp";
    /// The sound.
    IN = Input<Audio>("in");
    /// Poles in the filter: two for each formant, and a few for the slope.
    ORDER = Setting("order", Unit::Plain, 30.0, 1.0..=64.0).whole();
    /// The length of the window. The default, 0, means 18.9 ms.
    WINDOW = Setting("window", Unit::Samples, 0.0, 0.0..=65536.0).whole();
    /// The time between estimates, rounded to whole frames and at least one.
    HOP = Setting("hop", Unit::Samples, 0.0, 0.0..=65536.0);
    /// The filter `1 / A(z)`.
    OUT = Output<Filter>("out");
}

pub struct Lp {
    order: usize,
    framer: Framer,
    correlator: Autocorrelator,
    batch: Batch,
}

impl Node for Lp {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let order = setup.count(ORDER);
        let framer = Framer::new(setup, WINDOW, HOP, order)?;
        setup.reserve(WINDOW.name(), size_of::<Self>() + Autocorrelator::heap_bytes(framer.length, order))?;
        Ok(Self { order, correlator: Autocorrelator::new(hann(framer.length), order), framer, batch: Batch::new() })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            if let Some(samples) = self.framer.advance(io, frame, &input) {
                self.batch.add(frame, self.correlator.run(samples).iter().copied());
            }
            if self.batch.is_ready(frame + 1 == io.frames()) {
                levinson(&mut self.batch.rows, self.order);
                for (lane, frame) in self.batch.take() {
                    output.emit(frame).set(self.batch.column(lane, self.order));
                }
            }
        }
    }
}
