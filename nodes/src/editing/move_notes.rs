use melisma_engine::prelude::*;

use crate::dsp::interpolate::along;
use crate::signals::Intervals;

declare! {
    /// Makes a time map for `retime` of the columns `new_start` and `new_end` of a table of notes.
    ///
    /// What lies beside a moved note gives way, and the rest keeps its time.
    MoveNotes as "move_notes";
    /// An input of `intervals` that reads a table.
    IN = Input<Intervals>("in");
    /// For the key `offset` of `retime`.
    OUT = Output<Control>("out").measures(Unit::Seconds);
}

pub struct MoveNotes;

impl Node for MoveNotes {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let intervals = io.read(IN);
        io.fill_control(OUT, |frame| {
            let table = intervals.at(frame).table().filter(|table| !table.moves.is_empty());
            table.map_or(0.0, |table| along(&table.moves, io.take_time(frame + 1).seconds) as f32)
        });
    }
}
