use melisma_engine::prelude::*;

use super::balance_meter::BalanceMeter;

declare! {
    /// Measures spectral balance, the main spectral cue of effort: the power from 1.5 to 4.5 kHz
    /// over the power under 1 kHz. Fed by a reference input, it gives the whole recording's.
    Balance as "balance", summary;
    /// The sound.
    IN = Input<Audio>("in");
    /// How much each moment counts. Wire it to voicing, to leave out consonants.
    WEIGHT = Knob("weight", Unit::Plain, 1.0, 0.0..=1e9);
    /// The time constant with which the past is forgotten; 0 forgets nothing.
    MEMORY = Knob("memory", Unit::Seconds, 0.0, 0.0..=3600.0);
    /// The balance in dB; 0 until there is sound.
    OUT = Output<Control>("out").measures(Unit::Db);
}

pub struct Balance {
    meter: BalanceMeter,
    balance_db: f64,
}

impl Node for Balance {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let meter = BalanceMeter::new(setup, IN)?;
        setup.set_settling(meter.filling_seconds());
        Ok(Self { meter, balance_db: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let weight = io.knob(WEIGHT);
        let memory = io.knob(MEMORY);
        let clock = io.clock();
        io.fill_control(OUT, |frame| {
            if self.meter.advance(io, frame, &input[clock.samples_of(frame)]) {
                self.meter.measure(weight.at(frame).into(), memory.at(frame).into());
                self.balance_db = self.meter.bands.balance_db(|_| 1.0).unwrap_or(self.balance_db);
            }
            self.balance_db as f32
        });
    }
}
