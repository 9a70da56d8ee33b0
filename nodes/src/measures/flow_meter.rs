use melisma_engine::prelude::*;

use crate::dsp::arx::flow::FlowShape;
use crate::signals::{Average, Gauge, Period, Periods, Pitch, Readings};

declare! {
    /// Measures the shape of the glottal flow in each period. Each control holds the latest.
    FlowMeter as "flow_meter";
    /// The fitted periods, after `closed_phase`.
    IN = Input<Periods>("in");
    /// The normalised amplitude quotient, which is low for a pressed voice and high for a breathy one.
    NAQ = Output<Control>("naq");
    /// The quasi-open quotient: the share of the period in which the flow is over half its swing.
    QOQ = Output<Control>("qoq");
    /// The first harmonic of the flow's derivative over the second.
    H1_H2 = Output<Control>("h1_h2").measures(Unit::Db);
    /// How far these can be trusted, from 0 to 1.
    TRUST = Output<Control>("trust");
    /// `naq`, `qoq`, `flow_h1_h2` and `trust`, of which a `report` takes medians.
    READINGS = Output<Readings>("readings");
}

const NAMES: [&str; 4] = ["naq", "qoq", "flow_h1_h2", "trust"];

pub struct FlowMeter {
    gauge: Gauge<4>,
}

impl Node for FlowMeter {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.set_settling(1.0 / f64::from(Pitch::LOWEST_HZ));
        Ok(Self { gauge: Gauge::new(NAMES.map(|name| (name, Average::Median))) })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut controls = [NAQ, QOQ, H1_H2, TRUST].map(|output| io.control_out(output));
        let mut readings = io.write(READINGS);
        for frame in 0..io.frames() {
            for period in input.fresh(frame).map_or(&[][..], |value| &value.periods) {
                self.gauge.record(measures(period), 1.0);
            }
            for (control, latest) in controls.iter_mut().zip(self.gauge.finish_frame(&mut readings, frame)) {
                control[frame] = latest;
            }
        }
    }
}

fn measures(period: &Period) -> [Option<f32>; 4] {
    let Some(shape) = FlowShape::of(period.flow()) else { return [None; 4] };
    [Some(shape.naq), Some(shape.qoq), shape.h1_h2_db, period.trust()].map(|measure| Some(measure? as f32))
}
