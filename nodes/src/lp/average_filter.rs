use melisma_engine::prelude::*;

use crate::dsp::levinson::MOST_POLES;
use crate::dsp::smoothing::remembered;
use crate::settling::settle_on_first_value;
use crate::signals::Filter;

declare! {
    /// The mean of the filters so far. Fed by a reference input, it gives the mean of the whole
    /// recording from the start.
    ///
    /// It averages log area ratios, so the mean of stable filters is stable.
    AverageFilter as "average_filter", summary;
    /// The filters.
    IN = Input<Filter>("in");
    /// How much each counts. Wire it to voicing or level, to leave out breaths and pauses.
    WEIGHT = Knob("weight", Unit::Plain, 1.0, 0.0..=1e9);
    /// The time constant with which old filters are forgotten; 0 forgets nothing.
    MEMORY = Knob("memory", Unit::Seconds, 0.0, 0.0..=3600.0);
    /// The mean.
    OUT = Output<Filter>("out");
}

pub struct AverageFilter {
    hop_seconds: f64,
    order: usize,
    total_weight: f64,
    log_area_ratios: [f64; MOST_POLES],
    log_level: f64,
}

impl Node for AverageFilter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let hop_seconds = setup.hop_of(IN) as f64 * setup.clock().frame_seconds();
        // The first filter is already a mean of one. What came before a reload cannot be waited for.
        settle_on_first_value(setup, IN);
        Ok(Self { hop_seconds, order: 0, total_weight: 0.0, log_area_ratios: [0.0; MOST_POLES], log_level: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let weight = io.knob(WEIGHT);
        let memory = io.knob(MEMORY);
        let mut output = io.write(OUT);
        for (frame, filter) in input.updates() {
            self.order = self.order.max(filter.order());
            let weight = f64::from(weight.at(frame));
            if weight > 0.0 {
                self.take_in(filter, weight, memory.at(frame).into());
            }
            let mean = output.emit(frame);
            mean.set(self.log_area_ratios[..self.order].iter().map(|ratio| ratio.tanh()));
            mean.set_gain(mean.unity_gain() * self.log_level.exp());
        }
    }

    fn remark(&self) -> Option<Remark> {
        (self.total_weight == 0.0).then(|| Remark::Failure("the sound holds no voice to take the mean of".to_owned()))
    }
}

impl AverageFilter {
    fn take_in(&mut self, filter: &Filter, weight: f64, memory_seconds: f64) {
        self.total_weight = weight + self.total_weight * remembered(self.hop_seconds, memory_seconds);
        let share = weight / self.total_weight;
        for (mean, &k) in self.log_area_ratios[..self.order].iter_mut().zip(filter.padded_reflections()) {
            *mean += share * (f64::from(k).atanh() - *mean);
        }
        self.log_level += share * (filter.log_level() - self.log_level);
    }
}
