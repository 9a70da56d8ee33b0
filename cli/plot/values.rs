//! The panels that suit each port type.

use std::collections::BTreeMap;

use super::figure::{Colour, Layer, Panel, Point};
use super::snapshots::{Snapshot, Snapshots};

/// Curves drawn over one another, out of all the snapshots.
const CURVES_SHOWN: usize = 12;
const LEVEL_RANGE_DB: f32 = 70.0;
const FREQUENCY: &str = "frequency (Hz)";
const LEVEL: &str = "level (dB)";

pub fn panels(signal: &str, all: &Snapshots, seconds: f32) -> Vec<Panel> {
    let over_time = |label: &str| Panel::over_time(seconds, label);
    let series = |label: &str, columns: &[&str]| {
        columns.iter().enumerate().fold(over_time(label), |panel, (n, name)| {
            panel.with(Layer::Dots(points(all, ["time", name]), Colour::Series(n))).named(name, n)
        })
    };
    let heat = || {
        over_time(FREQUENCY)
            .with(Layer::Heat { columns: all.kept.iter().map(|s| (s.time, s.curve.clone())).collect(), top: all.top })
    };
    match signal {
        "control" => vec![over_time("value").with(Layer::Line(points(all, ["time", "value"]), Colour::Series(0)))],
        "pitch" | "notes" => {
            let curve = points(all, ["time", "f0"]);
            let voiced = curve
                .split(|(_, hz)| *hz <= 0.0)
                .filter(|run| !run.is_empty())
                .map(|run| Layer::Line(run.to_vec(), Colour::Series(0)));
            vec![voiced.fold(over_time("pitch (Hz)"), Panel::with)]
        }
        "events" => {
            let rates = all
                .kept
                .iter()
                .flat_map(|s| &s.points)
                .filter(|[_, hz]| (20.0..4000.0).contains(hz))
                .map(|&[time, hz]| (time, hz));
            vec![
                over_time("events a second, from the gap before each")
                    .with(Layer::Dots(rates.collect(), Colour::Series(0))),
            ]
        }
        "filter" | "spectrum" | "gain_curve" => vec![heat(), curves(all, seconds, Panel::new(FREQUENCY, LEVEL))],
        "peaks" => vec![partials(all, over_time(FREQUENCY), "peak", false)],
        "tracks" => vec![partials(all, over_time(FREQUENCY), "track", true)],
        "harmonics" => vec![tracing(all), partials(all, over_time(FREQUENCY), "harmonic", true)],
        "formants" => vec![
            grouped(all, ["formant", "time", "freq"])
                .fold(over_time(FREQUENCY), |panel, (n, dots)| panel.with(Layer::Dots(dots, Colour::Series(n)))),
        ],
        "envelope" => vec![envelope(all), series(FREQUENCY, &["fgp", "f1", "f2", "f3", "f4"])],
        "periods" => vec![
            curves(all, seconds, Panel::new("time from glottal opening (periods)", "flow derivative (Ee)")),
            series("share of the period", &["te", "tp", "ta"]),
            series(FREQUENCY, &["f1", "f2", "f3", "f4"]),
        ],
        "note_report" => [("f0", "pitch (Hz)"), ("rate", "vibrato rate (Hz)"), ("depth", "vibrato depth (± %)")]
            .map(|(column, label)| {
                let bars = all.kept.iter().flat_map(|s| all.rows(s, ["start", "end", column]));
                bars.fold(over_time(label), |panel, [start, end, y]| {
                    panel.with(Layer::Line(vec![(start, y), (end, y)], Colour::Series(0)))
                })
            })
            .into(),
        "wavetables" => {
            vec![["bottom", "top"].into_iter().enumerate().fold(Panel::new(FREQUENCY, LEVEL), |panel, (n, side)| {
                let rows = all
                    .kept
                    .last()
                    .into_iter()
                    .flat_map(|s| all.rows(s, [&format!("{side}_freq"), &format!("{side}_level")]));
                panel
                    .with(Layer::Line(
                        rows.filter(|[_, db]| *db > -120.0).map(Point::from).collect(),
                        Colour::Series(n),
                    ))
                    .named(side, n)
            })]
        }
        _ => vec![series("value", &all.columns.iter().skip(1).map(String::as_str).collect::<Vec<_>>())],
    }
}

fn points(all: &Snapshots, names: [&str; 2]) -> Vec<Point> {
    all.kept.iter().flat_map(|snapshot| all.rows(snapshot, names)).map(Point::from).collect()
}

/// The points of the last two columns, for each value of the first, with its place in their order.
fn grouped(all: &Snapshots, names: [&str; 3]) -> impl Iterator<Item = (usize, Vec<Point>)> + use<> {
    let mut groups = BTreeMap::<u32, Vec<Point>>::new();
    all.kept
        .iter()
        .flat_map(|snapshot| all.rows(snapshot, names))
        .for_each(|[group, x, y]| groups.entry(group as u32).or_default().push((x, y)));
    groups.into_values().enumerate()
}

fn curve_of(all: &Snapshots, snapshot: &Snapshot) -> Vec<Point> {
    snapshot
        .curve
        .iter()
        .enumerate()
        .map(|(n, &y)| (all.top * (n as f32 + 0.5) / snapshot.curve.len() as f32, y))
        .collect()
}

fn curves(all: &Snapshots, seconds: f32, panel: Panel) -> Panel {
    let shaped: Vec<&Snapshot> =
        all.kept.iter().filter(|snapshot| snapshot.curve.iter().any(|&y| y != snapshot.curve[0])).collect();
    let step = shaped.len().div_ceil(CURVES_SHOWN).max(1);
    let lines = shaped
        .into_iter()
        .skip(step / 2)
        .step_by(step)
        .map(|s| Layer::Line(curve_of(all, s), Colour::Early(s.time / seconds)));
    lines.fold(panel, Panel::with).noted("from blue at the start to orange at the end")
}

/// Each partial's frequency over time, darker where it is stronger.
fn partials(all: &Snapshots, panel: Panel, number: &str, are_joined: bool) -> Panel {
    let has_levels = all.columns.iter().any(|column| column == "level");
    let rows = |s| all.rows(s, [number, "freq", if has_levels { "level" } else { "amplitude" }]);
    let db = |level: f32| if has_levels { level } else { 20.0 * level.log10() };
    let top = all.kept.iter().flat_map(rows).map(|[.., level]| db(level)).fold(f32::MIN, f32::max);
    let (mut last, mut strokes) = (BTreeMap::new(), Vec::new());
    for snapshot in &all.kept {
        let before = std::mem::take(&mut last);
        for [number, hz, level] in
            rows(snapshot).filter(|&[_, hz, level]| hz <= 8000.0 && db(level) > top - LEVEL_RANGE_DB)
        {
            let from = before.get(&(number as u32)).filter(|_| are_joined).copied().unwrap_or((snapshot.time, hz));
            last.insert(number as u32, (snapshot.time, hz));
            strokes.push(([from, (snapshot.time, hz)], 1.0 + (db(level) - top) / LEVEL_RANGE_DB));
        }
    }
    panel.with(Layer::Strokes(strokes)).noted(&format!("darker is stronger, over {LEVEL_RANGE_DB} dB"))
}

/// Each harmonic's level against its frequency, which under vibrato traces the formants.
fn tracing(all: &Snapshots) -> Panel {
    let top = points(all, ["freq", "level"]).iter().map(|point| point.1).fold(f32::MIN, f32::max);
    let shown =
        |dots: Vec<Point>| dots.into_iter().filter(|&(hz, db)| hz <= 5500.0 && db > top - LEVEL_RANGE_DB).collect();
    let layers =
        grouped(all, ["harmonic", "freq", "level"]).map(|(n, dots)| Layer::Dots(shown(dots), Colour::Series(n)));
    layers.fold(Panel::new(FREQUENCY, LEVEL), Panel::with).noted("a colour for each harmonic")
}

/// The envelope of the middle one of the stronger moments, over what it was fitted to.
fn envelope(all: &Snapshots) -> Panel {
    let peak = |snapshot: &Snapshot| snapshot.curve.iter().copied().fold(f32::MIN, f32::max);
    let top = all.kept.iter().map(peak).fold(f32::MIN, f32::max);
    let strong: Vec<&Snapshot> =
        all.kept.iter().filter(|snapshot| !snapshot.curve.is_empty() && peak(snapshot) > top - 15.0).collect();
    let Some(shown) = strong.get(strong.len() / 2) else { return Panel::new(FREQUENCY, LEVEL) };
    let panel =
        Panel::new(FREQUENCY, LEVEL).with(Layer::Line(curve_of(all, shown), Colour::Series(0))).named("envelope", 0);
    panel
        .with(Layer::Marks(shown.points.iter().copied().map(Point::from).collect(), Colour::Series(1)))
        .named("measured", 1)
        .noted(&format!("at {:.2} s", shown.time))
}
