use melisma_engine::prelude::*;

use crate::signals::Wavetables;

declare! {
    /// A pair of wavetables written in the patch.
    WrittenWavetables as "wavetables";
    /// A row for each harmonic from the first: its amplitude at the bottom and at the top of the
    /// vibrato, such as `[[1, 1], ["-6 dB", "-12 dB"]]`.
    HARMONICS = Rows("harmonics", &[Unit::Ratio, Unit::Ratio]);
    /// The tables.
    OUT = Output<Wavetables>("out");
}

const LARGEST_AMPLITUDE: f64 = 1e3;

pub struct WrittenWavetables {
    tables: Wavetables,
}

impl Node for WrittenWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        setup.reserve(HARMONICS.name(), Wavetables::heap_bytes(setup.clock()))?;
        let rows = setup.rows::<2>(HARMONICS);
        let is_too_loud = rows.as_flattened().iter().any(|amplitude| amplitude.abs() > LARGEST_AMPLITUDE);
        if rows.len() > Wavetables::MOST || is_too_loud {
            let message = format!("give up to {} rows, with amplitudes up to {LARGEST_AMPLITUDE}", Wavetables::MOST);
            return Err(Refusal::new(HARMONICS.name(), message));
        }
        let mut tables = Wavetables::new(setup.clock());
        tables.amplitudes.extend(rows.iter().map(|&[bottom, top]| [bottom as f32, top as f32]));
        Ok(Self { tables })
    }

    fn process(&mut self, io: Io) {
        io.write(OUT).hold(&self.tables, io.frames());
    }
}
