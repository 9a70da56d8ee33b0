//! What must hold for every node in the registry, so that a new one is covered at once. A new
//! port type needs a line in `SOURCES` and in `source_of`.

use melisma_engine::{Declaration, FieldKind, Graph, PortType};
use rayon::prelude::*;

use crate::harness::{ANALYSIS, Carried, REGISTRY, compile_at, run_in, silence};
use crate::truth::{Singer, peak};

const SOURCES: &str = r#"
fitted = { type = "arx_fit", in = "periods" }
formants = { type = "filter_formants", in = "filter" }
tables = { type = "formant_wavetables", in = "formants" }
envelope = { type = "envelope_fit", harmonics = "harmonics" }
louder = { type = "intensity_shift", in = "envelope", delta = 2 }
curve = { type = "envelope_correction", in = "envelope", to = "louder", detail = 3, keep_power = true }
melody = { type = "melody", notes = "A3 A3 r C4", tempo = 1000 }
"#;

fn source_of(signal: Option<PortType>) -> &'static str {
    match signal.map_or("audio", PortType::name) {
        "audio" => "x",
        "events" => "closures",
        "spectrum" => "spectra",
        "periods" => "fitted",
        "wavetables" => "tables",
        "gain_curve" => "curve",
        "notes" => "melody",
        same => same,
    }
}

/// The node with every input wired and with `extra` keys, and all its outputs tapped. Where a node
/// takes one of two optional inputs, the last is left out.
fn patch(node: &Declaration, rate: u32, extra: &str) -> Result<Graph, String> {
    let key = |field: &melisma_engine::Field| match field.kind {
        FieldKind::Input { signal, .. } => Some(format!("{} = \"{}\"\n", field.name, source_of(signal))),
        FieldKind::Inputs(signal) => Some(format!("{} = [\"{1}\", \"{1}\"]\n", field.name, source_of(signal))),
        FieldKind::Rows(units) => {
            Some(format!("{} = [{:?}, {:?}]\n", field.name, &[0, 300, 1][..units.len()], &[900, 400, 1][..units.len()]))
        }
        _ => None,
    };
    let keys: Vec<String> = node.fields().iter().filter_map(key).collect();
    let taps: Vec<String> =
        node.fields().iter().filter(|field| field.is_output()).map(|field| format!("tested.{}", field.name)).collect();
    let with = |keys: &[String]| {
        let text = format!("{ANALYSIS}{SOURCES}[nodes.tested]\ntype = \"{}\"\n{}{extra}", node.name(), keys.concat());
        compile_at(rate, &text, &taps.iter().map(String::as_str).collect::<Vec<_>>())
            .map_err(|report| report.to_string())
    };
    with(&keys).or_else(|error| if error.contains("wire either") { with(&keys[..keys.len() - 1]) } else { Err(error) })
}

fn for_every_node(check: impl Fn(&Declaration) + Sync) {
    let nodes: Vec<&Declaration> = REGISTRY.iter().filter(|node| node.name() != "input").collect();
    let fails = |node: &&&Declaration| std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(node))).is_err();
    let failed: Vec<&str> = nodes.par_iter().filter(fails).map(|node| node.name()).collect();
    assert!(failed.is_empty(), "{failed:?}");
}

fn is_finite(carried: &[Carried]) -> bool {
    carried
        .iter()
        .all(|carried| peak(&carried.numbers).is_finite() && carried.rows().flatten().all(|cell| cell.is_finite()))
}

fn note(rate: u32, seconds: f64) -> Vec<f32> {
    Singer { rate: rate.into(), ..Singer::at(210.0).with_vibrato(6.0, 0.03) }.sing(seconds)
}

#[test]
fn every_node_and_field_is_documented_and_defaults_are_in_range() {
    for node in REGISTRY.iter() {
        assert!(
            node.paragraphs()[0].ends_with('.') && node.fields().iter().any(|field| field.is_output()),
            "{}",
            node.name()
        );
        for field in node.fields() {
            assert!(field.doc.ends_with('.'), "{}.{}", node.name(), field.name);
            if let FieldKind::Knob(range) | FieldKind::Setting(range) = field.kind {
                assert!((range.min..=range.max).contains(&range.default), "{}.{}", node.name(), field.name);
            }
        }
    }
}

#[test]
fn no_node_allocates_or_depends_on_blocks_or_threads() {
    let voice = [note(44100, 0.45), silence(0.1)].concat();
    for_every_node(|node| {
        let graph = patch(node, 44100, "").unwrap();
        let first = run_in(&graph, &[&voice], 1, 1);
        assert!(
            is_finite(&first) && first.iter().any(|carried| !carried.numbers.is_empty() || !carried.values.is_empty())
        );
        assert!(first == run_in(&graph, &[&voice], 13, 1) && first == run_in(&graph, &[&voice], 40, 3));
    });
}

#[test]
fn every_node_is_finite_at_the_ends_of_each_range() {
    let voice = note(16000, 0.12);
    for_every_node(|node| {
        for field in node.fields() {
            let values = match field.kind {
                FieldKind::Knob(range) | FieldKind::Setting(range) => {
                    vec![range.min.to_string(), range.max.to_string()]
                }
                FieldKind::Choice(words) => words.iter().map(|word| format!("{word:?}")).collect(),
                FieldKind::Flag(default) => vec![(!default).to_string()],
                _ => Vec::new(),
            };
            // A value may be refused in this company, but never for its own range.
            for value in values {
                match patch(node, 16000, &format!("{} = {value}\n", field.name)) {
                    Ok(graph) => assert!(is_finite(&run_in(&graph, &[&voice], 16, 1)), "{} = {value}", field.name),
                    Err(error) => assert!(!error.contains(&format!(", not {value}")), "{error}"),
                }
            }
        }
    });
}

#[test]
fn every_node_is_finite_at_extreme_rates_and_frames() {
    for (rate, frame) in [(8000, 1), (8000, 1024), (11025, 37), (192_000, 256)] {
        let voice = note(rate, 0.2);
        for_every_node(|node| {
            let graph = patch(node, rate, &format!("[patch]\nframe = {frame}\n")).unwrap();
            assert!(is_finite(&run_in(&graph, &[&voice], 8, 1)), "{rate} Hz, frame {frame}");
        });
    }
}

#[test]
fn every_node_survives_wild_knobs() {
    let voice = note(16000, 0.25);
    let wild = "[nodes.hiss]\ntype = \"noise\"\n[nodes.restless]\ntype = \"lfo\"\nrate = 97\ndepth = 1e5\n";
    for_every_node(|node| {
        let knobs = node.fields().iter().filter(|field| matches!(field.kind, FieldKind::Knob(_)));
        let keys: String = knobs.map(|field| format!("{} = \"restless\"\n", field.name)).collect();
        assert!(is_finite(&run_in(&patch(node, 16000, &(keys + wild)).unwrap(), &[&voice], 16, 1)));
    });
}

#[test]
fn every_node_recovers_from_a_nan_and_leaves_no_subnormals_after_silence() {
    let mut voice = note(8000, 1.0);
    (voice[1000], voice[1100], voice[1200]) = (f32::NAN, f32::INFINITY, -3e38);
    voice.resize(8000 * 12, 0.0);
    for_every_node(|node| {
        for carried in run_in(&patch(node, 8000, "").unwrap(), &[&voice], 64, 1) {
            let later = &carried.numbers[carried.numbers.len() / 16..];
            assert!(peak(later).is_finite() && !later[later.len() / 2..].iter().any(|x| x.is_subnormal()));
            assert!(
                carried
                    .values
                    .iter()
                    .filter(|(time, _)| *time > 0.75)
                    .flat_map(|(_, rows)| rows)
                    .flatten()
                    .all(|cell| cell.is_finite())
            );
        }
    });
}

/// When a wire first and last shows anything other than what it does in silence.
fn activity(carried: &Carried, seconds: f64) -> Option<(f64, f64)> {
    let step = seconds / carried.numbers.len() as f64;
    let numbers = carried
        .numbers
        .iter()
        .enumerate()
        .filter(|(_, x)| (**x - carried.numbers[0]).abs() > 1e-3)
        .map(|(n, _)| n as f64 * step);
    let cells = |rows: &[Vec<f64>]| rows.iter().map(|row| row[1..].to_vec()).collect::<Vec<_>>();
    let quiet = carried.values.first().filter(|(time, _)| *time < 0.05).map(|(_, rows)| cells(rows));
    let values = carried.values.iter().filter(|(_, rows)| {
        quiet.as_ref().is_none_or(|quiet| quiet[..1.min(quiet.len())] != cells(&rows[..1.min(rows.len())]))
    });
    let times: Vec<f64> = numbers.chain(values.map(|(time, _)| *time)).collect();
    Some((*times.first()?, *times.last()?))
}

/// With the declared latency taken out, a note must show at its own time. A node that declares too
/// much shows it early, and one that declares too little shows it late.
#[test]
fn every_latency_is_true() {
    let mut voice = [silence(0.3), Singer::at(400.0).with_vibrato(6.0, 0.01).sing(0.3), silence(0.3)].concat();
    voice
        .iter_mut()
        .skip(13230)
        .take(13230)
        .enumerate()
        .for_each(|(n, x)| *x *= (n.min(13229 - n) as f32 / 200.0).min(1.0));
    for_every_node(|node| {
        let graph = patch(node, 44100, "").unwrap();
        let has_latency = graph.outline().nodes.iter().any(|part| part.name == "tested" && part.latency > 0);
        let Some((start, end)) = activity(&run_in(&graph, &[&voice], 32, 1)[0], 0.9) else {
            return assert!(!has_latency);
        };
        // Harmonics fade out after their note, and an EGG is trusted only after a few periods.
        let is_late = graph.taps()[0].signal().name() == "harmonics" || ["split_vibrato", "egg"].contains(&node.name());
        if has_latency {
            assert!(((start + end) / 2.0 - 0.45 - if is_late { 0.004 } else { 0.0 }).abs() < 0.005, "{start} to {end}");
        } else {
            assert!(start < 0.325 || node.name().contains("vibrato") || node.name() == "extract_wavetables", "{start}");
        }
    });
}
