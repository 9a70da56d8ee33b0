//! Runs a patch that uses this crate's node beside Melisma's own.
//!
//! Run it with `cargo run -p own-node --example embed`.

use std::error::Error;
use std::sync::Arc;

use melisma_engine::{Binding, Compiler, NoLibrary, Options, Patch, Runner, Source};
use own_node::Tuning;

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
    own_node::register(&mut registry);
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
