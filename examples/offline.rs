//! Renders a take through a recipe, and reads a table from the same run.
//!
//! Run it with `cargo run --example offline`.

use melisma::{Chain, Error, Input};

const RATE_HZ: u32 = 48000;

/// A second of a sawtooth at 200 Hz stands in for a singer.
fn take() -> Vec<f32> {
    (0..RATE_HZ).map(|n| (n % 240) as f32 / 480.0 - 0.25).collect()
}

/// The breathy take, and the pitch in its middle.
fn soften(take: Vec<f32>) -> Result<(Vec<f32>, f64), Error> {
    let chain = Chain::open("breathy")?.set("amount", 0.7)?.on_warning(|warning| eprintln!("{warning}"));
    let soft = chain.render(&take, RATE_HZ)?;

    // Any wire of the recipe can be read, as audio or as a table.
    let rendered = chain.input("voice", Input::audio(vec![take], RATE_HZ))?.output("pitch").run()?;
    let f0 = rendered.table("pitch").and_then(|table| table.column("f0")).unwrap_or(&[0.0]);
    Ok((soft, f0[f0.len() / 2]))
}

fn main() -> Result<(), Error> {
    let (soft, f0) = soften(take())?;
    println!("{} samples at {f0:.1} Hz", soft.len());
    Ok(())
}

#[test]
fn it_finds_the_pitch_of_the_sawtooth() {
    let (soft, f0) = soften(take()).unwrap();
    assert!(soft.len() == 48000 && (f0 - 200.0).abs() < 0.5);
}
