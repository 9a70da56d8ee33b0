//! Adds a port type and a node to Melisma. `examples/embed.rs` runs them.

use melisma_engine::Registry;
use melisma_engine::prelude::*;
use melisma_nodes::signals::Pitch;

/// The nearest key of a piano, and how far off it the voice is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// The MIDI key number.
    pub key: f32,
    /// How sharp the voice is.
    pub cents: f32,
}

impl Signal for Tuning {
    const NAME: &'static str = "tuning";

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        ["time", "key", "cents"].map(str::to_owned).into()
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        row(&[time, self.key.into(), self.cents.into()]);
    }
}

declare! {
    /// Says how well in tune a pitch is.
    Tuner as "tuner";
    /// The pitch.
    IN = Input<Pitch>("in");
    /// The frequency of A4.
    A4 = Knob("a4", Unit::Hz, 440.0, 400.0..=480.0);
    /// The tuning, while there is a pitch.
    OUT = Output<Tuning>("out");
}

struct Tuner;

impl Node for Tuner {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self)
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let a4 = io.knob(A4);
        let mut output = io.write(OUT);
        for (frame, pitch) in input.updates() {
            let Some(hz) = pitch.hz() else { continue };
            let key = 69.0 + 12.0 * (hz / a4.at(frame)).log2();
            *output.emit(frame) = Tuning { key: key.round(), cents: 100.0 * (key - key.round()) };
        }
    }
}

/// Makes the node known to patches.
pub fn register(registry: &mut Registry) {
    registry.add("mine", [Tuner::declaration()]);
}
