//! What users stored with an earlier release must open in this one. The files under `frozen/` are
//! never edited: each release gets a new folder beside them.

use crate::studio::{Studio, repository};
use crate::truth::{RATE, band_db};

/// The first release's folder is named for its format, and the later ones for their commits.
const RELEASES: [&str; 2] = ["format-1", "02b048c"];

/// These follow the split of a pitch into notes and vibrato, which has been corrected. Their pitch may differ
/// where the old split was wrong, so only their strong bands are compared.
const STAND_ON_NOTES: [&str; 6] = ["sing-like", "vibrato.", "soft-vibrato", "tune", "stretch", "stereo-choir"];

/// A studio whose folder `old` is that of a release. Every release is heard on the first one's take.
fn with_frozen(release: &str) -> Studio {
    let studio = Studio::new();
    let frozen = repository().join("tests/frozen");
    std::os::unix::fs::symlink(frozen.join(release), studio.path("old")).unwrap();
    std::fs::copy(frozen.join("format-1/sounds/take.wav"), studio.path("take.wav")).unwrap();
    studio
}

#[test]
fn every_frozen_patch_and_bundle_still_checks() {
    RELEASES.map(with_frozen).iter().for_each(check_patches);
}

fn check_patches(studio: &Studio) {
    let patches: Vec<String> = studio.files("old/").into_iter().filter(|name| name.ends_with(".toml")).collect();
    assert!(patches.len() > 30);
    let printed = studio.ok("check old/*.toml old/sounds/*.toml");
    assert_eq!(printed.matches(": ok, ").count(), patches.len());
    let is_usual = |line: &str| line.contains("played live") || line.contains("no file can feed");
    assert!(printed.lines().filter(|line| line.starts_with("warning")).all(is_usual), "{printed}");
}

/// `levels.csv` has what a release made of `take.wav`, with each bundle as it then wrote it:
/// for each half second, the level in each octave from 125 Hz up.
#[test]
fn every_frozen_bundle_keeps_its_sound() {
    RELEASES.map(with_frozen).iter().for_each(check_sounds);
}

fn check_sounds(studio: &Studio) {
    let levels = studio.text("old/sounds/levels.csv");
    let rows: Vec<Vec<&str>> = levels.lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert!(rows.len() > 50);
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let arguments = rows[0][0];
        let sound = studio.audio(&format!("old/sounds/{arguments} --rate 44100 --duration 1.5"));
        for (row, half_second) in rows.iter().zip(sound.chunks(22050)) {
            let then: Vec<f64> = row[1..].iter().map(|cell| cell.parse().unwrap()).collect();
            let is_corrected = STAND_ON_NOTES.iter().any(|name| arguments.starts_with(name));
            let (range_db, tolerance_db) = if is_corrected { (25.0, 1.5) } else { (70.0, 0.2) };
            let loudest = then.iter().copied().fold(f64::MIN, f64::max);
            for (octave, &wanted) in then.iter().enumerate().filter(|&(_, &level)| level > loudest - range_db) {
                let low_hz = 125.0 * 2f64.powi(octave as i32);
                let now = band_db(half_second, RATE, low_hz, 2.0 * low_hz);
                assert!(
                    (now - wanted).abs() < tolerance_db,
                    "{}, from {low_hz} Hz: {now} dB, and was {wanted}",
                    row[0]
                );
            }
        }
    }
}

#[test]
fn frozen_tracks_still_play() {
    let tone = with_frozen("format-1").audio("sdif-resynth -i old/440-hz.sdif --rate 44100");
    assert!(crate::truth::match_db(&crate::truth::sine(440.0, 0.2)[2000..6000], &tone[2000..6000]) > 50.0);
}

/// Each line of `names.txt` is a node type with its keys, or a recipe with its inputs, params and outputs.
#[test]
fn every_frozen_name_is_still_there() {
    RELEASES.map(with_frozen).iter().for_each(check_names);
}

fn check_names(studio: &Studio) {
    let (schema, recipes): (serde_json::Value, serde_json::Value) =
        (studio.ok("schema").parse().unwrap(), studio.ok("recipes --json").parse().unwrap());
    let types = schema["definitions"]["node"]["anyOf"].as_array().unwrap();
    for line in studio.text("old/names.txt").lines() {
        let (name, keys) = line.split_once(':').unwrap();
        let known = &types
            .iter()
            .find(|node| node["properties"]["type"]["const"] == name)
            .unwrap_or_else(|| panic!("{name} is gone"))["properties"];
        let outputs = recipes
            .as_array()
            .unwrap()
            .iter()
            .find(|recipe| recipe["name"] == name)
            .map(|recipe| recipe["outputs"].as_array().unwrap());
        for key in keys.split_whitespace() {
            assert!(
                known.get(key).is_some() || outputs.is_some_and(|outputs| outputs.iter().any(|output| output == key)),
                "{name} has lost {key}"
            );
        }
    }
}
