//! Adds a port type and a node to Melisma, and runs a patch that uses them beside its own.
//!
//! Run it with `cargo run -p own-node`.

use std::error::Error;
use std::sync::Arc;

use melisma_engine::prelude::*;
use melisma_engine::{Binding, Compiler, NoLibrary, Options, Patch, Runner, Source};
use melisma_nodes::signals::Pitch;

/// The nearest key of a piano, and how far off it the voice is.
#[derive(Clone, Copy, Debug, Default)]
struct Tuning {
    key: f32,
    cents: f32,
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
        let (input, a4, mut output) = (io.read(IN), io.knob(A4), io.write(OUT));
        for (frame, hz) in input.updates().filter_map(|(frame, pitch)| Some((frame, pitch.hz()?))) {
            let key = 69.0 + 12.0 * (hz / a4.at(frame)).log2();
            *output.emit(frame) = Tuning { key: key.round(), cents: 100.0 * (key - key.round()) };
        }
    }
}

const PATCH: &str = r#"
[nodes]
voice = { type = "input" }
pitch = { type = "pitch_tracker", in = "voice" }
tuner = { type = "tuner", in = "pitch" }
out = { type = "output", in = "tuner" }
"#;

/// Plays a second of a tone into the patch, a block at a time, and gives its last word.
fn tuning_of(hz: f32) -> Result<Tuning, Box<dyn Error>> {
    let mut registry = melisma_nodes::registry();
    registry.add("mine", [Tuner::declaration()]);
    let mut options = Options::default();
    options.inputs.push(("voice".to_owned(), Binding::stream()));
    let patch = Arc::new(Patch::parse(Source::new("tuner.toml", PATCH))?);
    let graph = Compiler::new(&registry).compile(&patch, &NoLibrary, &options)?;

    let rate = graph.clock().rate();
    let mut tone = (0..rate).map(|n| 0.5 * (std::f32::consts::TAU * hz * n as f32 / rate as f32).sin()).peekable();
    let (mut runner, mut tuning) = (Runner::new(&graph, 10), Tuning::default());
    while tone.peek().is_some() {
        runner.next_block(10).input(0).ok_or("the patch reads no input")?.fill_with(|| tone.next().unwrap_or(0.0));
        let block = runner.run().ok_or("without threads, a block comes back at once")?;
        if let Some((value, _is_fresh)) = block.tap(0).value(block.frames() - 1) {
            tuning = *value.get().ok_or("the output is not a tuning")?;
        }
    }
    Ok(tuning)
}

fn main() -> Result<(), Box<dyn Error>> {
    let Tuning { key, cents } = tuning_of(265.0)?;
    println!("265 Hz is key {key}, {cents:+.0} cents");
    Ok(())
}

#[test]
fn a_sharp_middle_c_is_found() {
    let Tuning { key, cents } = tuning_of(265.0).unwrap();
    assert!(key == 60.0 && (cents - 1200.0 * (265.0f32 / 261.626).log2()).abs() < 0.5);
}
