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

pub struct WrittenWavetables(Wavetables);

impl Node for WrittenWavetables {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (rows, mut tables) = (setup.rows::<2>(HARMONICS), Wavetables::new(setup.clock()));
        if rows.len() > Wavetables::MOST || rows.as_flattened().iter().any(|amplitude| amplitude.abs() > 1e3) {
            return Err(Refusal::new(
                HARMONICS.name(),
                format!("give up to {} rows, with amplitudes up to 1000", Wavetables::MOST),
            ));
        }
        tables.amplitudes.extend(rows.iter().map(|row| row.map(|amplitude| amplitude as f32)));
        Ok(Self(tables))
    }

    fn process(&mut self, io: Io) {
        io.write(OUT).hold(&self.0, io.frames());
    }
}
