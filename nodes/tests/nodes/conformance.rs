//! What must hold for every node in the registry, so that a new one is covered at once.

use melisma_engine::FieldKind;

use crate::every_node::{extremes, for_every_node, patch};
use crate::harness::{Carried, REGISTRY, run_in, silence};
use crate::truth::{Singer, peak};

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
        let first = run_in(&graph, &[&voice, &voice], 1, 1);
        assert!(
            is_finite(&first) && first.iter().any(|carried| !carried.numbers.is_empty() || !carried.values.is_empty())
        );
        assert!(first == run_in(&graph, &[&voice, &voice], 13, 1) && first == run_in(&graph, &[&voice, &voice], 40, 3));
    });
}

#[test]
fn every_node_is_finite_at_the_ends_of_each_range() {
    let voice = note(16000, 0.12);
    for_every_node(|node| {
        for key in node.fields().iter().flat_map(extremes) {
            let value = key.trim_end().rsplit(' ').next().unwrap();
            // A value may be refused in this company, but never for its own range.
            match patch(node, 16000, &key) {
                Ok(graph) => assert!(is_finite(&run_in(&graph, &[&voice, &voice], 16, 1)), "{key}"),
                Err(error) => assert!(!error.contains(&format!(", not {value}")), "{error}"),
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
            assert!(is_finite(&run_in(&graph, &[&voice, &voice], 8, 1)), "{rate} Hz, frame {frame}");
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
        assert!(is_finite(&run_in(&patch(node, 16000, &(keys + wild)).unwrap(), &[&voice, &voice], 16, 1)));
    });
}

#[test]
fn every_node_recovers_from_a_nan_and_leaves_no_subnormals_after_silence() {
    let mut voice = note(8000, 1.0);
    (voice[1000], voice[1100], voice[1200]) = (f32::NAN, f32::INFINITY, -3e38);
    voice.resize(8000 * 12, 0.0);
    for_every_node(|node| {
        for carried in run_in(&patch(node, 8000, "").unwrap(), &[&voice, &voice], 64, 1) {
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
