//! A small JSON file beside a table, which says what made it and what its columns count.

use std::path::{Path, PathBuf};

use melisma_engine::{Control, Tap, Wired};
use serde_json::{Map, Value, json};

/// Headings with the unit of their numbers. Any other column is text or a plain number.
const UNITS: [(&str, &str); 7] = [
    ("s", "time start end closure new_start new_end"),
    ("Hz", "f0 freq bandwidth tuning rate vibrato_rate bottom_freq top_freq f1 f2 f3 f4 f5 f6 b1 b2 b3 b4 b5 b6"),
    (
        "dB",
        "h1_h2 h1_h2_corrected flow_h1_h2 cpps hnr balance alpha_ratio singing_power_ratio partial_ripple rms_ripple \
         error bottom_level top_level",
    ),
    ("%", "jitter shimmer depth depth_wander rate_wander"),
    ("cents", "vibrato_cents extent"),
    ("semitones", "shift formants"),
    ("radians", "phase"),
];

/// `take.csv` is described by `take.csv-metadata.json`.
pub fn description_path(table: &Path) -> PathBuf {
    let mut name = table.as_os_str().to_owned();
    name.push("-metadata.json");
    name.into()
}

fn unit_of(heading: &str, tap: &Tap) -> Option<&'static str> {
    let listed = UNITS.iter().find(|(_, headings)| headings.split_whitespace().any(|known| known == heading));
    match (tap.signal().name(), heading) {
        (_, "value") if tap.signal() == Control::TYPE => Some(tap.unit().symbol()).filter(|symbol| !symbol.is_empty()),
        ("notes" | "chords", "level") => None,
        (_, "level") | ("gain_curve" | "envelope" | "report", "gain") => Some("dB"),
        ("note_report", "drift") => Some("%"),
        _ => listed.map(|(unit, _)| *unit),
    }
}

/// `origin` is an object from [`Chain::origin`](crate::Chain::origin).
pub(super) fn describe(origin: &Value, tap: &Tap, headings: &[String]) -> String {
    let units: Map<String, Value> =
        headings.iter().map(|heading| (heading.clone(), json!(unit_of(heading, tap)))).collect();
    let mut description = origin.clone();
    description["wire"] = tap.name().into();
    description["units"] = units.into();
    format!("{description:#}\n")
}
