use melisma_engine::prelude::*;

use crate::dsp::band_meter::BandMeter;
use crate::dsp::smoothing::remembered;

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
    OUT = Output<Control>("out");
}

pub struct Balance {
    meter: BandMeter,
    hop: Hop,
    balance_db: f64,
}

impl Node for Balance {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (meter, hop) = meter(setup);
        Ok(Self { meter, hop, balance_db: 0.0 })
    }

    fn process(&mut self, io: Io) {
        let (input, weight, memory, clock) = (io.audio(IN), io.knob(WEIGHT), io.knob(MEMORY), io.clock());
        io.fill_control(OUT, |frame| {
            self.meter.history.extend(&input[clock.samples_of(frame)]);
            if self.hop.is_due(io, frame) {
                let (elapsed, memory) = (self.hop.frames() as f64 * clock.frame_seconds(), f64::from(memory.at(frame)));
                self.meter.measure(weight.at(frame).into(), remembered(elapsed, memory));
                self.balance_db = self.meter.balance_db(|_| 1.0).unwrap_or(self.balance_db);
            }
            self.balance_db as f32
        });
    }
}

/// A meter, and a hop of half its window. It looks only back, so it has no latency.
pub(super) fn meter(setup: &mut Setup) -> (BandMeter, Hop) {
    let (clock, meter) = (setup.clock(), BandMeter::new(setup.clock().hz()));
    let hop = Hop::every(clock.frames_in(meter.window_length() as f64 / 2.0 / clock.hz()));
    (meter, hop)
}
