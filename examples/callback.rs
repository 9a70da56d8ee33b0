//! Runs a patch as an audio callback would: with a param that moves, a wire that is watched, and
//! an edit that is swapped in while it sounds.
//!
//! Run it with `cargo run --example callback`.

use std::error::Error;

use melisma::{Chain, NameId, Processor};

const RATE_HZ: u32 = 48000;
const PATCH: &str = r#"
params.volume = { default = "0 dB", min = -60, max = 0 }

[nodes]
voice = { type = "input" }
softer = { type = "gain", in = "voice", gain = "$volume" }
level = { type = "envelope_follower", in = "softer" }
# Only what the output needs is run, so the level is given a job: it opens a filter.
filtered = { type = "biquad", in = "softer", freq = "level * 4 kHz + 500 Hz" }
out = { type = "output", in = "filtered" }
"#;

/// All that happens on the audio thread. Nothing in it allocates. Gives the level that it saw last.
fn callback(processor: &mut Processor, volume_db: f64, heard: &[f32], played: &mut [f32]) -> f32 {
    // A value that the param cannot take is refused, and the last one stays.
    _ = processor.set("volume", volume_db);
    let mut level = 0.0;
    // After an error the output is silent, which is the best that a callback can do.
    _ = processor.process_and_probe(&[heard], &mut [played], &[NameId::from("level")], |probe| {
        level = probe.view.numbers().and_then(|values| values.last().copied()).unwrap_or(level);
    });
    level
}

fn play() -> Result<f32, Box<dyn Error>> {
    let graph = Chain::from_text(PATCH)?.graph(RATE_HZ, 1)?;
    let mut processor = Processor::new(&graph);
    let heard = [0.5; 100];
    let mut played = [0.0; 100];
    callback(&mut processor, 0.0, &heard, &mut played);

    // An edit is compiled on another thread, and its swap is sent to the audio thread.
    let edited = Chain::from_text(&PATCH.replace("500 Hz", "900 Hz"))?.graph(RATE_HZ, 1)?;
    let swap = Processor::prepare_swap(&graph, &edited).ok_or("the edit needs a new processor")?;
    processor.begin_swap(swap).map_err(|_| "the last swap is still under way")?;
    let mut level = 0.0;
    for _ in 0..480 {
        level = callback(&mut processor, -6.0, &heard, &mut played);
    }
    // What the old graph left is sent back, to be dropped away from the audio thread.
    drop(processor.take_spent());
    Ok(level)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("the level is {:.3}", play()?);
    Ok(())
}

#[test]
fn the_level_is_six_decibels_down() {
    assert!((play().unwrap() - 0.5 * 10f32.powf(-6.0 / 20.0)).abs() < 1e-4);
}
