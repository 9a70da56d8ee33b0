//! A value means the same on a wire as written on a key.

use melisma_engine::{Processor, Quantity, Unit};

use crate::harness::{compile, compile_with, numbers, options, refusal, run_in};
use crate::truth::{match_db, noise};

/// The factor that a `gain` ends on when it reads the wire `c`. The input's level is 0.1.
fn factor(nodes: &str) -> f64 {
    let out = numbers(&format!("out = {{ type = 'gain', in = 'x', gain = 'c' }}\n{nodes}"), &[0.1; 44100]);
    f64::from(out[out.len() - 1]) / 0.1
}

fn db(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

const LEVEL: &str = "e = { type = 'envelope_follower', in = 'x' }\n";

#[test]
fn a_number_and_a_wire_of_it_give_the_same_sound_on_every_kind_of_key() {
    let hiss = noise(4000, 3);
    for (node, value) in [
        ("type = 'gain', gain", "-6 dB"),
        ("type = 'gain', gain", "25 %"),
        ("type = 'biquad', shape = 'peak', gain", "-6 dB"),
        ("type = 'biquad', freq", "1.2 kHz"),
        ("type = 'biquad', freq", "A4"),
        ("type = 'delay', time", "10 ms"),
        ("type = 'delay', time", "100 samples"),
        ("type = 'crossfade', to = 'y', amount", "30 %"),
    ] {
        let written = numbers(&format!("out = {{ in = 'x', {node} = '{value}' }}"), &hiss);
        let wire = format!("k = {{ type = 'constant', value = '{value}' }}\nc = {{ type = 'smooth', in = 'k' }}");
        let wired = numbers(&format!("out = {{ in = 'x', {node} = 'c' }}\n{wire}"), &hiss);
        assert!(match_db(&written, &wired) > 100.0 && match_db(&hiss, &wired) < 30.0, "{node} = {value}");
    }
}

#[test]
fn units_travel_through_curves_scales_lookups_and_subpatches() {
    let part = |default: &str| {
        format!(
            "[parts.p.params]\nv = {default}\n[parts.p.nodes]\ns = {{ type = 'smooth', in = '$v' }}\no = {{ type = 'output', in = 's' }}"
        )
    };
    let k = |value: &str| format!("k = {{ type = 'constant', value = '{value}' }}\n");
    for (nodes, wanted) in [
        ("c = { type = 'curve', points = [[0, '0 dB'], ['0.5 s', '-40 dB']] }".to_owned(), db(-40.0)),
        // Halfway between 0 and -40 dB is -20 dB, and not a half.
        ("c = { type = 'curve', points = [[0, '0 dB'], [2, '-40 dB']] }".to_owned(), db(-20.0)),
        (k("-6 dB") + "c = { type = 'scale', in = 'k', by = 2, plus = '-3 dB' }", db(-15.0)),
        (k("0.5") + "c = { type = 'scale', in = 'k', by = '-6 dB' }", 0.5 * db(-6.0)),
        (k("0.5") + "c = { type = 'scale', in = 'k', by = '-6 dB', plus = '0 dB' }", db(-3.0)),
        (k("0.5") + "d = { type = 'scale', in = 'k', by = '-6 dB' }\nc = { type = 'exponential', in = 'd' }", db(-3.0)),
        (k("-6 dB") + "c = { type = 'exponential', in = 'k' }", db(-6.0)),
        (
            format!("{LEVEL}c = {{ type = 'lookup', in = 'e', points = [['-40 dB', '0 dB'], ['0 dB', '-20 dB']] }}"),
            db(-10.0),
        ),
        (k("441 samples") + "c = { type = 'lookup', in = 'k', points = [['0 ms', 0], ['20 ms', '50 %']] }", 0.25),
        ("c = { type = 'lfo', rate = 0, centre = '-12 dB', depth = 3 }".to_owned(), db(-12.0)),
        (k("-6 dB") + "c = { type = 'p', v = 'k' }\n" + &part("1"), db(-6.0)),
        (k("-6") + "c = { type = 'p', v = 'k' }\n" + &part("'0 dB'"), db(-6.0)),
        (k("40") + "c = { type = 'p', v = 'k' }\n" + &part("'100 %'"), 0.4),
    ] {
        assert!((factor(&nodes) / wanted - 1.0).abs() < 5e-3, "{nodes}: {} and not {wanted}", factor(&nodes));
    }
}

#[test]
fn arithmetic_on_wires_gives_what_it_gives_on_numbers() {
    for expression in [
        "A * 5 + 1",
        "1 - A / B",
        "-A ^ 2 + B",
        "(A + B) / 4",
        "min(A, B) * max(A, 3)",
        "mod(B * 10, 3) + floor(B + 2)",
        "sign(A - B) * 0.5",
        "A * -6 dB",
        "(A * 10) dB",
        "B * 400 Hz / 1 kHz",
        "A-B",
    ] {
        let wires = "a = { type = 'constant', value = 0.3 }\nb = { type = 'constant', value = 0.8 }\n";
        let on_wires = factor(&format!(
            "{wires}c = {{ type = 'output', in = '{}' }}",
            expression.replace('A', "a").replace('B', "b").replace("db", "dB")
        ));
        let on_numbers =
            Quantity::parse(&expression.replace("dB", "db").replace('A', "(0.3)").replace('B', "(0.8)")).unwrap();
        assert!((on_wires - on_numbers.to(Unit::Ratio, 44100.0).unwrap()).abs() < 1e-5, "{expression}: {on_wires}");
    }
    let doubled = "[parts.p.params]\nv = 1\n[parts.p.nodes]\nk = { type = 'constant', value = '$v * 2' }\no = { type = 'output', in = 'k' }";
    assert!((factor(&format!("{LEVEL}c = {{ type = 'p', v = 'e + 1' }}\n{doubled}")) - 2.2).abs() < 1e-4);
}

#[test]
fn units_that_cannot_be_converted_are_refused_with_a_cure() {
    for (nodes, words) in [
        ("k = { type = 'constant', value = '440 Hz' }\ng = { type = 'gain', in = 'x', gain = 'k' }", "`lookup`"),
        (
            "k = { type = 'curve', points = [[0, '1 s']] }\ns = { type = 'smooth', in = 'k' }\ng = { type = 'sine', freq = 's' }",
            "seconds",
        ),
        ("k = { type = 'lfo', centre = '440 Hz', depth = '50 cents' }", "`exponential`"),
        ("k = { type = 'curve', points = [[0, '1 Hz'], [1, '3 dB']] }", "wrong unit"),
        ("k = { type = 'exponential', in = '7 semitones' }", "counts dB"),
    ] {
        assert!(refusal(nodes).contains(words), "{}", refusal(nodes));
    }
}

#[test]
fn a_measure_that_is_scaled_by_hand_keeps_its_numbers_and_says_so() {
    let nodes = "p = { type = 'to_pitch', in = 250 }\nf = { type = 'pitch_controls', in = 'p' }\nc = { type = 'scale', in = 'f.f0', by = 0.001 }";
    assert!((factor(nodes) - 0.25).abs() < 1e-4);
    let graph = compile(&format!("out = {{ type = 'gain', in = 'x', gain = 'c' }}\n{nodes}"), &["out", "c"]);
    assert!(graph.warnings().iter().any(|warning| warning.message().contains("taken as they are")));
    assert_eq!(graph.taps()[1].unit(), Unit::Hz);
}

#[test]
fn a_live_param_cannot_change_the_unit_of_its_wire() {
    let nodes =
        "k = { type = 'constant', value = '$v' }\nout = { type = 'gain', in = 'x', gain = 'k' }\n[params]\nv = 0.5";
    let graph = compile_with(&options(&["out"], 1), nodes).unwrap();
    assert_eq!(run_in(&graph, &[&[1.0; 64]], 1, 1)[0].numbers[0], 0.5);
    assert!(Processor::new(&graph).set("v", Quantity::parse("-6 dB").unwrap()).is_err());
}

#[test]
fn arithmetic_on_a_level_in_db_stays_in_db() {
    // A sine at half of full scale has an RMS level of -9.03 dB.
    let nodes = "level = { type = 'level_meter', in = 'x' }\n\
        out = { type = 'gain', in = 'x', gain = 'min(0 dB, (level + 24 dB) * -0.75)' }";
    let tone = crate::truth::sine(500.0, 1.0);
    let gain = crate::truth::peak(&crate::harness::numbers(nodes, &tone)[30000..]) / crate::truth::peak(&tone);
    assert!((20.0 * gain.log10() + 0.75 * (24.0 - 9.03)).abs() < 0.3, "{gain}");
}
