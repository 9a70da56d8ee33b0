//! Runs a patch that uses this crate's node beside one of Melisma's recipes.
//!
//! Run it with `cargo run -p own-node --example embed`.

use std::error::Error;

use melisma::{Chain, Input};

const RATE_HZ: u32 = 48000;
const PATCH: &str = r#"
[nodes]
voice = { type = "input" }
sung = { type = "pitch", voice = "voice" }
tuner = { type = "tuner", in = "sung" }
out = { type = "output", in = "tuner" }
"#;

/// The key and the cents in the middle of a second of a tone.
fn tuning_of(hz: f32) -> Result<(f64, f64), Box<dyn Error>> {
    let mut registry = melisma::registry();
    own_node::register(&mut registry);

    let tone = (0..RATE_HZ).map(|n| 0.5 * (std::f32::consts::TAU * hz * n as f32 / RATE_HZ as f32).sin()).collect();
    let chain = Chain::from_text(PATCH)?.with_registry(registry);
    let rendered = chain.input("voice", Input::audio(vec![tone], RATE_HZ))?.run()?;

    let table = rendered.table("out").ok_or("the output is not a table")?;
    let middle = |heading: &str| table.column(heading).and_then(|cells| cells.get(cells.len() / 2).copied());
    Ok(middle("key").zip(middle("cents")).ok_or("no pitch was found")?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (key, cents) = tuning_of(265.0)?;
    println!("265 Hz is key {key}, {cents:+.0} cents");
    Ok(())
}

#[test]
fn a_sharp_middle_c_is_found() {
    let (key, cents) = tuning_of(265.0).unwrap();
    assert!(key == 60.0 && (cents - 1200.0 * (265.0f64 / 261.626).log2()).abs() < 0.5);
}
