//! The panels that suit each port type.

use std::collections::BTreeMap;
use std::ops::Range;

use super::notes::note_of;
use super::panel::{Colour, HeatColumn, Layer, Panel, Point, Stroke};
use super::snapshots::{Snapshot, Snapshots};

/// Curves drawn over one another, out of all the snapshots.
const CURVES_SHOWN: usize = 12;
const MEASURES_SHOWN: usize = 7;
const LEVEL_RANGE_DB: f32 = 70.0;
const EVENT_RATES_HZ: Range<f32> = 20.0..4000.0;
const HIGHEST_TRACED_HZ: f32 = 5500.0;
/// An envelope counts as strong if its peak is this near to the highest.
const STRONG_RANGE_DB: f32 = 15.0;
const SILENT_HARMONIC_DB: f32 = -120.0;
const FREQUENCY: &str = "frequency (Hz)";
const LEVEL: &str = "level (dB)";

pub fn panels(signal: &str, all: &Snapshots, seconds: &Range<f32>) -> Vec<Panel> {
    let wire = Wire { all, seconds };
    match signal {
        "control" => vec![wire.control()],
        "pitch" | "notes" => vec![wire.pitch()],
        "events" => vec![wire.event_rates()],
        "filter" | "spectrum" | "gain_curve" => vec![wire.heat(), wire.curves(FREQUENCY, LEVEL)],
        "peaks" => vec![wire.partials(None)],
        "tracks" => vec![wire.partials(Some("track"))],
        "harmonics" => vec![wire.formant_tracing(), wire.partials(Some("harmonic"))],
        "formants" => vec![wire.formants()],
        "envelope" => vec![wire.envelope(), wire.series(FREQUENCY, &["fgp", "f1", "f2", "f3", "f4"])],
        "periods" => vec![
            wire.curves("time from glottal opening (periods)", "flow derivative (Ee)"),
            wire.series("share of the period", &["te", "tp", "ta"]),
            wire.series("the flow's quotients, and trust", &["qoq", "naq", "trust"]),
            wire.series(FREQUENCY, &["f1", "f2", "f3", "f4"]),
        ],
        "note_report" => vec![
            wire.note_bars("pitch (Hz)", "f0"),
            wire.note_bars("vibrato rate (Hz)", "rate"),
            wire.note_bars("vibrato depth (± %)", "depth"),
        ],
        "report" => {
            let mut panels = Vec::from_iter(all.piano_roll.panel(seconds));
            if !all.piano_roll.has_result() {
                panels.extend(wire.measure_bars());
            }
            panels
        }
        "intervals" => vec![all.piano_roll.panel(seconds).unwrap_or_else(|| wire.note_bars("end (s)", "end"))],
        "band_levels" => vec![wire.band_levels()],
        "wavetables" => vec![wire.wavetables()],
        _ => {
            let all_but_time: Vec<&str> = all.columns.iter().skip(1).map(String::as_str).collect();
            vec![wire.series("value", &all_but_time)]
        }
    }
}

/// What a wire carried, with a method for each kind of panel.
struct Wire<'a> {
    all: &'a Snapshots,
    seconds: &'a Range<f32>,
}

impl Wire<'_> {
    fn control(&self) -> Panel {
        self.over_time("value").with(Layer::Line(self.points("time", "value"), Colour::Series(0)))
    }

    fn pitch(&self) -> Panel {
        let mut panel = self.over_time("pitch (Hz)");
        panel.is_in_notes = true;
        for voiced in self.points("time", "f0").split(|&(_, hz)| hz <= 0.0) {
            if !voiced.is_empty() {
                panel = panel.with(Layer::Line(
                    voiced.iter().map(|&(time, hz)| (time, note_of(hz))).collect(),
                    Colour::Series(0),
                ));
            }
        }
        panel
    }

    fn event_rates(&self) -> Panel {
        let mut rates: Vec<Point> = self.all.kept.iter().flat_map(|snapshot| snapshot.points.clone()).collect();
        rates.retain(|(_, hz)| EVENT_RATES_HZ.contains(hz));
        self.over_time("events a second, from the gap before each").with(Layer::Dots(rates, Colour::Series(0)))
    }

    /// Some columns of the table, each in its own colour.
    fn series(&self, label: &str, columns: &[&str]) -> Panel {
        let mut panel = self.over_time(label);
        for (series, column) in columns.iter().enumerate() {
            panel = panel.with(Layer::Dots(self.points("time", column), Colour::Series(series))).named(column, series);
        }
        panel
    }

    fn heat(&self) -> Panel {
        let column = |snapshot: &Snapshot| HeatColumn { time: snapshot.time, levels_db: snapshot.curve.clone() };
        let columns = self.all.kept.iter().map(column).collect();
        self.over_time(FREQUENCY).with(Layer::Heat { columns, top: self.all.curve_end })
    }

    /// A few curves, evenly spread over those that are not flat.
    fn curves(&self, x_label: &str, y_label: &str) -> Panel {
        let has_shape = |snapshot: &&Snapshot| snapshot.curve.iter().any(|&y| y != snapshot.curve[0]);
        let shaped: Vec<&Snapshot> = self.all.kept.iter().filter(has_shape).collect();
        let step = shaped.len().div_ceil(CURVES_SHOWN).max(1);
        let mut panel = Panel::new(x_label, y_label);
        for snapshot in shaped.into_iter().skip(step / 2).step_by(step) {
            let share = (snapshot.time - self.seconds.start) / (self.seconds.end - self.seconds.start);
            panel = panel.with(Layer::Line(self.curve_of(snapshot), Colour::ByTime(share)));
        }
        panel.noted("from blue at the start to orange at the end")
    }

    /// Each partial's frequency over time, darker where it is stronger. Lines join the points that
    /// have the same number in the column `joined_by`.
    fn partials(&self, joined_by: Option<&str>) -> Panel {
        let has_levels = self.all.columns.iter().any(|column| column == "level");
        let strength_column = if has_levels { "level" } else { "amplitude" };
        let in_db = |strength: f32| if has_levels { strength } else { 20.0 * strength.log10() };
        let top_db = highest(self.all.all_rows([strength_column]).into_iter().map(|[strength]| in_db(strength)));

        let mut strokes = Vec::new();
        let mut previous_points = BTreeMap::new();
        for snapshot in &self.all.kept {
            let mut points = BTreeMap::new();
            for [number, hz, strength] in self.all.rows(snapshot, [joined_by.unwrap_or(""), "freq", strength_column]) {
                let level_db = in_db(strength);
                let is_shown = f64::from(hz) <= self.all.top_hz && level_db > top_db - LEVEL_RANGE_DB;
                if !is_shown {
                    continue;
                }
                let to = (snapshot.time, hz);
                let from = previous_points.get(&(number as u32)).copied().unwrap_or(to);
                strokes.push(Stroke { from, to, strength: 1.0 + (level_db - top_db) / LEVEL_RANGE_DB });
                if joined_by.is_some() {
                    points.insert(number as u32, to);
                }
            }
            previous_points = points;
        }
        let note = format!("darker is stronger, over {LEVEL_RANGE_DB} dB");
        self.over_time(FREQUENCY).with(Layer::Strokes(strokes)).noted(&note)
    }

    /// Each harmonic's level against its frequency, which under vibrato traces the formants.
    fn formant_tracing(&self) -> Panel {
        let top_db = highest(self.all.all_rows(["level"]).into_iter().flatten());
        let highest_hz = HIGHEST_TRACED_HZ.min(self.all.top_hz as f32);
        let mut panel = Panel::new(FREQUENCY, LEVEL);
        for (series, mut dots) in self.points_by("harmonic", "freq", "level").into_iter().enumerate() {
            dots.retain(|&(hz, level_db)| hz <= highest_hz && level_db > top_db - LEVEL_RANGE_DB);
            panel = panel.with(Layer::Dots(dots, Colour::Series(series)));
        }
        panel.noted("a colour for each harmonic")
    }

    fn formants(&self) -> Panel {
        let mut panel = self.over_time(FREQUENCY);
        for (series, dots) in self.points_by("formant", "time", "freq").into_iter().enumerate() {
            panel = panel.with(Layer::Dots(dots, Colour::Series(series)));
        }
        panel
    }

    /// The envelope of the middle one of the stronger moments, over what it was fitted to.
    fn envelope(&self) -> Panel {
        let peak_db = |snapshot: &Snapshot| highest(snapshot.curve.iter().copied());
        let top_db = highest(self.all.kept.iter().map(peak_db));
        let is_strong =
            |snapshot: &&Snapshot| !snapshot.curve.is_empty() && peak_db(snapshot) > top_db - STRONG_RANGE_DB;
        let strong: Vec<&Snapshot> = self.all.kept.iter().filter(is_strong).collect();
        let panel = Panel::new(FREQUENCY, LEVEL);
        let Some(shown) = strong.get(strong.len() / 2) else { return panel };
        panel
            .with(Layer::Line(self.curve_of(shown), Colour::Series(0)))
            .named("envelope", 0)
            .with(Layer::Marks(shown.points.clone(), Colour::Series(1)))
            .named("measured", 1)
            .noted(&format!("at {:.2} s", shown.time))
    }

    /// A bar for each note, at the height of one of its measures.
    fn note_bars(&self, label: &str, column: &str) -> Panel {
        let mut panel = self.over_time(label);
        for [start, end, height] in self.all.all_rows(["start", "end", column]) {
            let start = start.max(self.seconds.start);
            let end = end.min(self.seconds.end);
            if start < end {
                panel = panel.with(Layer::Line(vec![(start, height), (end, height)], Colour::Series(0)));
            }
        }
        panel
    }

    /// A panel of bars for each of a report's first measures.
    fn measure_bars(&self) -> Vec<Panel> {
        let measures = self.all.columns.iter().skip_while(|&column| column != "label").skip(1);
        let mut panels: Vec<Panel> = measures.take(MEASURES_SHOWN).map(|name| self.note_bars(name, name)).collect();
        if panels.is_empty() {
            panels.push(self.over_time("value"));
        }
        panels
    }

    fn band_levels(&self) -> Panel {
        let mut points = self.points("freq", "level");
        points.retain(|&(hz, _)| f64::from(hz) <= self.all.top_hz);
        Panel::new(FREQUENCY, "level (dB for each Hz)").with(Layer::Line(points, Colour::Series(0)))
    }

    /// The spectra of the last pair of tables.
    fn wavetables(&self) -> Panel {
        let mut panel = Panel::new(FREQUENCY, LEVEL);
        for (series, side) in ["bottom", "top"].into_iter().enumerate() {
            let mut points = Vec::new();
            if let Some(last) = self.all.kept.last() {
                points
                    .extend(self.all.rows(last, [&format!("{side}_freq"), &format!("{side}_level")]).map(Point::from));
            }
            points.retain(|&(_, level_db)| level_db > SILENT_HARMONIC_DB);
            panel = panel.with(Layer::Line(points, Colour::Series(series))).named(side, series);
        }
        panel
    }

    fn over_time(&self, y_label: &str) -> Panel {
        Panel::over_time(self.seconds, y_label)
    }

    fn points(&self, x_column: &str, y_column: &str) -> Vec<Point> {
        self.all.all_rows([x_column, y_column]).into_iter().map(Point::from).collect()
    }

    /// The points for each value of `group_column`, in its order.
    fn points_by(&self, group_column: &str, x_column: &str, y_column: &str) -> Vec<Vec<Point>> {
        let mut groups = BTreeMap::<u32, Vec<Point>>::new();
        for [group, x, y] in self.all.all_rows([group_column, x_column, y_column]) {
            groups.entry(group as u32).or_default().push((x, y));
        }
        groups.into_values().collect()
    }

    fn curve_of(&self, snapshot: &Snapshot) -> Vec<Point> {
        let middle_of = |step: usize| self.all.curve_end * (step as f32 + 0.5) / snapshot.curve.len() as f32;
        snapshot.curve.iter().enumerate().map(|(step, &height)| (middle_of(step), height)).collect()
    }
}

fn highest(values: impl Iterator<Item = f32>) -> f32 {
    values.fold(f32::MIN, f32::max)
}
