//! Real singing. `MELISMA_RECORDINGS` names a folder with VocalSet's takes; see docs/measures.md.

use crate::studio::{Studio, skipped};
use crate::truth::*;

/// A studio whose folder `takes` is the recordings.
pub fn with_recordings() -> Option<Studio> {
    let Some(folder) = std::env::var_os("MELISMA_RECORDINGS") else {
        skipped("MELISMA_RECORDINGS is not set");
        return None;
    };
    let folder = std::fs::canonicalize(folder).expect("MELISMA_RECORDINGS should name a folder");
    let studio = Studio::new();
    std::os::unix::fs::symlink(folder, studio.path("takes")).unwrap();
    Some(studio)
}

/// Such a studio, and the takes that have one of these words in their names.
fn with_takes(words: &[&str]) -> Option<(Studio, Vec<String>)> {
    let studio = with_recordings()?;
    let names = studio
        .files("takes/")
        .into_iter()
        .filter(|name| name.ends_with(".wav") && words.iter().any(|word| name.contains(word)));
    let names: Vec<String> = names.map(|name| format!("takes/{name}")).collect();
    assert!(!names.is_empty(), "no recording has one of {words:?} in its name");
    Some((studio, names))
}

/// Over the whole take, with every part of it counting alike.
fn balance(x: &[f32]) -> f64 {
    let band = |low: f64, high: f64| {
        x.windows(4096).step_by(1024).map(|part| 10f64.powf(band_db(part, RATE, low, high) / 10.0)).sum::<f64>()
    };
    10.0 * (band(1500.0, 4500.0) / band(50.0, 1000.0)).log10()
}

#[test]
fn breathy_softens_belted_takes_and_keeps_their_level() {
    let Some((studio, names)) = with_takes(&["belt", "forte"]) else { return };
    for name in &names {
        let (voice, soft) = (studio.wav(name).0, studio.audio(&format!("breathy -i {name}")));
        assert!(balance(&soft) < balance(&voice) - 5.0 && (level_db(&soft) - level_db(&voice)).abs() < 1.0, "{name}");
    }
}

#[test]
fn level_and_balance_rise_with_delta_on_every_take() {
    let Some((studio, names)) = with_takes(&["vocalset_", "sms_"]) else { return };
    for name in names {
        let takes = [-10, -5, 0, 5, 10]
            .map(|delta| studio.audio(&format!("dynamics -i {name} --duration 4 --set delta={delta}")));
        let measures = takes.map(|take| (level_db(&take), balance(&take)));
        assert!(
            measures.windows(2).all(|pair| pair[1].0 > pair[0].0 + 4.0 && pair[1].1 > pair[0].1 + 2.0),
            "{name}: {measures:?}"
        );
    }
}

#[test]
fn edits_to_breathy_leave_no_click_and_no_gap() {
    let Some((studio, names)) = with_takes(&["belt"]) else { return };
    studio.ok("new a.toml --from breathy");
    let plain = studio.text("a.toml").replace("$amount * 0.5", "0.2");
    let edits = [
        ("amount = { default = 1", "amount = { default = 0.3"),
        ("order = { default = 40", "order = { default = 18"),
        ("in = \"guarded\"", "in = \"gentle\""),
    ];
    for (name, (old, new)) in names.iter().flat_map(|name| edits.map(|edit| (name, edit))) {
        assert!(plain.contains(old));
        studio.write("a.toml", &plain).write("b.toml", plain.replace(old, new));
        let [before, after, edited] = ["a.toml", "b.toml", "a.toml --reload 2=b.toml"]
            .map(|patch| studio.audio(&format!("{patch} -i {name} --duration 3")));
        // In every 10 ms round the edit, the level and the top octave lie between the two patches' own.
        for start in (83790..101_430).step_by(441) {
            for (low_hz, slack) in [(0.0, 2.0), (11000.0, 4.0)] {
                let [a, b, got] =
                    [&before, &after, &edited].map(|take| band_db(&take[start..][..882], RATE, low_hz, 22050.0));
                assert!(got > a.min(b) - slack && got < a.max(b) + slack, "{name}, {new}: {got} against {a} and {b}");
            }
        }
    }
}
