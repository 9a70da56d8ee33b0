use melisma_engine::prelude::*;

use super::moving_filter::MovingFilter;
use crate::dsp::lattice;
use crate::signals::Filter;

declare! {
    /// Puts a sound through a filter. It undoes `inverse_filter` exactly, even while the filter moves.
    AllPole as "all_pole";
    /// The sound.
    IN = Input<Audio>("in");
    /// The filter, which is followed sample by sample.
    FILTER = Input<Filter>("filter");
    /// The sound times `gain / A(z)`.
    OUT = Output<Audio>("out");
}

/// A formant 60 Hz wide, which is a narrow one, has rung up nine tenths of the way by then.
const RINGING_SECONDS: f64 = 0.012;

pub struct AllPole {
    lattice: MovingFilter,
}

impl Node for AllPole {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_ringing(RINGING_SECONDS);
        setup.reserve(FILTER.name(), size_of::<Self>())?;
        Ok(Self { lattice: MovingFilter::new(setup.hop_of(FILTER), lattice::synthesise) })
    }

    fn process(&mut self, io: Io) {
        let filter = io.read(FILTER);
        io.each_frame(IN, OUT, |frame, input, output| self.lattice.run(&filter, frame, input, output));
    }
}
