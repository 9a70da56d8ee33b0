use melisma_engine::prelude::*;

use crate::controls::range::ANY;
use crate::dsp::interpolate::smoothstep;
use crate::signals::{IntervalTable, Intervals};

declare! {
    /// Makes a column of a table of notes a control, which steers a patch note by note.
    ///
    /// A cell that is no number, or lies outside `min` to `max`, is an error that names its line.
    Column as "column";
    /// An input of `intervals` that reads a table.
    IN = Input<Intervals>("in");
    /// The column's heading.
    NAME = Text("name", "value");
    /// The value between the rows, in an empty cell, and without the column.
    NEUTRAL = Knob("neutral", Unit::Plain, 0.0, ANY);
    /// What the numbers count. A cell such as `50 cents` is converted to it.
    UNIT = Choice("unit", &["plain", "semitones", "db", "seconds", "hz"]);
    /// The least that a cell may hold.
    MIN = Setting("min", Unit::Plain, -1e9, ANY);
    /// The most.
    MAX = Setting("max", Unit::Plain, 1e9, ANY);
    /// The time that a change takes. It is centred on the edge of its row.
    BLEND = Knob("blend", Unit::Seconds, 0.03, 0.002..=1.0);
    /// The value, as a bare number.
    OUT = Output<Control>("out");
    /// 1 wherever the value is not neutral, with a fade to each side. Use it to leave the rest of a take untouched.
    CHANGED = Output<Control>("changed");
}

pub struct Column {
    name: String,
    unit: Unit,
    bounds: [f64; 2],
}

impl Node for Column {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (_, unit) = IntervalTable::UNITS[setup.choice(UNIT)];
        setup.reserve(NAME.name(), size_of::<Self>() + setup.text(NAME).len())?;
        Ok(Self { name: setup.text(NAME).to_owned(), unit, bounds: [setup.number(MIN), setup.number(MAX)] })
    }

    fn process(&mut self, io: Io) {
        let intervals = io.read(IN);
        let neutral = io.knob(NEUTRAL);
        let blend = io.knob(BLEND);
        let mut values = io.control_out(OUT);
        let mut changed = io.control_out(CHANGED);
        for frame in 0..io.frames() {
            let seconds = io.take_time(frame + 1).seconds;
            let found =
                intervals.at(frame).table().and_then(|it| self.read(it, seconds, neutral.at(frame), blend.at(frame)));
            (values[frame], changed[frame]) = found.unwrap_or((neutral.at(frame), 0.0));
        }
    }
}

impl Column {
    fn read(&self, table: &IntervalTable, seconds: f64, neutral: f32, blend_seconds: f32) -> Option<(f32, f32)> {
        let cells = table.column(&self.name)?;
        let blend_seconds = f64::from(blend_seconds);
        let rise = |edge: f64| smoothstep((0.5 + (seconds - edge) / blend_seconds).clamp(0.0, 1.0) as f32);
        let reach = 1.5 * blend_seconds;
        let first = table.spans.partition_point(|[_, end]| end + reach < seconds);
        let near = table.spans.iter().zip(cells).skip(first).take_while(|([start, _], _)| start - reach < seconds);
        let [least, most] = self.bounds;
        let mut value = neutral;
        let mut changed = 0.0;
        for (&[start, end], cell) in near {
            let change = cell.number_in(self.unit).map_or(0.0, |number| number.max(least).min(most) as f32 - neutral);
            if change != 0.0 {
                value += change * (rise(start) - rise(end));
                changed += rise(start - blend_seconds) - rise(end + blend_seconds);
            }
        }
        Some((value, f32::min(changed, 1.0)))
    }
}
