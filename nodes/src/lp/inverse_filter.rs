use melisma_engine::prelude::*;

use super::moving_filter::MovingFilter;
use crate::dsp::lattice;
use crate::signals::Filter;

declare! {
    /// Takes a filter out of a sound. With the sound's own LP filter, what is left is the excitation.
    InverseFilter as "inverse_filter";
    /// The sound.
    IN = Input<Audio>("in");
    /// The filter, which is followed sample by sample.
    FILTER = Input<Filter>("filter");
    /// The sound times `A(z) / gain`.
    OUT = Output<Audio>("out");
}

pub struct InverseFilter {
    lattice: MovingFilter,
}

impl Node for InverseFilter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(0.002);
        setup.reserve(FILTER.name(), size_of::<Self>())?;
        Ok(Self { lattice: MovingFilter::new(setup.hop_of(FILTER), lattice::analyse) })
    }

    fn process(&mut self, io: Io) {
        let filter = io.read(FILTER);
        io.each_frame(IN, OUT, |frame, input, output| self.lattice.run(&filter, frame, input, output));
    }
}
