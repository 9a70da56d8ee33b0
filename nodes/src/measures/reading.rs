use melisma_engine::prelude::*;

use crate::controls::range::ANY;
use crate::signals::{Average, Gauge, Heading, Readings};

declare! {
    /// Makes any control a column of a `report`.
    TakeReading as "reading";
    /// The control. The column has its unit.
    IN = Knob("in", Unit::Any, 0.0, ANY).shares_unit();
    /// The column's heading: up to 31 letters, digits and underscores.
    NAME = Text("name", "value");
    /// How much each moment counts. Wire it to voicing, to leave out the rests.
    WEIGHT = Knob("weight", Unit::Plain, 1.0, 0.0..=1e9);
    /// How an interval is averaged. `energy` is for levels in dB.
    AVERAGE = Choice("average", &["mean", "median", "energy"]);
    /// A reading in every frame.
    OUT = Output<Readings>("out");
}

const AVERAGES: [Average; 3] = [Average::Mean, Average::Median, Average::Energy];

pub struct TakeReading {
    gauge: Gauge<1>,
}

impl Node for TakeReading {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let name = heading_of(setup, NAME)?;
        Ok(Self { gauge: Gauge::new([(name, AVERAGES[setup.choice(AVERAGE)])]) })
    }

    fn process(&mut self, io: Io) {
        let input = io.knob(IN);
        let weight = io.knob(WEIGHT);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            self.gauge.record([Some(input.at(frame))], weight.at(frame));
            self.gauge.finish_frame(&mut output, frame);
        }
    }
}

/// The text of a key that names a column.
pub(super) fn heading_of<'a>(setup: &'a Setup, key: Text) -> Result<&'a str, Refusal> {
    let name = setup.text(key);
    let is_word = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if !is_word || !(1..=Heading::LONGEST).contains(&name.len()) {
        return Err(Refusal::new(key.name(), "a heading has from 1 to 31 letters, digits and underscores"));
    }
    Ok(name)
}
