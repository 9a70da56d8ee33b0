use std::f64::consts::TAU;

use crate::harness::{ANALYSIS, numbers, run, silence};
use crate::truth::*;

const FIXED: &str = "s = { type = 'spectrum', in = 'x', window = 2001, hop = 256 }\np = { type = 'peaks', in = 's' }\n";

#[test]
fn a_peak_has_the_frequency_amplitude_and_phase_of_its_sinusoid() {
    for hz in (0..24).map(|n| 1000.0 + f64::from(n) * RATE / 4096.0 / 20.0) {
        let [peaks] = run(FIXED, ["p"], &[&samples(0.2, RATE, |t| 0.3 * (TAU * hz * t + 1.0).cos())]);
        let [row] = peaks.at(0.1) else { panic!("side lobes were taken for peaks") };
        assert!((row[2] - hz).abs() < 0.02 * RATE / 4096.0 && (row[3] / 0.3 - 1.0).abs() < 0.002, "{row:?}");
        assert!(((TAU * hz * row[0] + 1.0 - row[4]) / 2.0).sin().abs() < 1e-3);
    }
}

#[test]
fn one_partial_comes_back_at_its_level_with_no_spurs() {
    for (hz, phase) in [(440.0, "cubic"), (9876.5, "cubic"), (3001.7, "free")] {
        let out = numbers(
            &format!(
                "{FIXED}t = {{ type = 'tracks', in = 'p' }}\nout = {{ type = 'additive', tracks = 't', phase = '{phase}' }}"
            ),
            &sine(hz, 1.0),
        );
        assert!(
            (level_db(inner(&out)) - level_db(&sine(hz, 1.0))).abs() < 0.02 && spurs_db(inner(&out), RATE, hz) < -80.0,
            "{hz} Hz"
        );
    }
}

#[test]
fn tracks_are_born_bridge_gaps_and_are_dropped_when_short() {
    let gate = |t: f64, spans: &[(f64, f64)]| {
        spans.iter().map(|(on, off)| ((t - on).min(off - t) / 0.005).clamp(0.0, 1.0)).sum::<f64>()
    };
    let tone = |t: f64, hz: f64| 0.2 * (TAU * hz * t).sin();
    let x = samples(1.0, RATE, |t| {
        tone(t, 500.0)
            + gate(t, &[(0.1, 0.4), (0.48, 0.9)]) * tone(t, 2000.0)
            + gate(t, &[(0.6, 0.62)]) * tone(t, 5000.0)
    });
    let count = |settings: &str, hz: f64| {
        let [tracks] = run(
            &format!("{}t = {{ type = 'tracks', in = 'p'{settings} }}", FIXED.replace("'s' }", "'s', range = 25 }")),
            ["t"],
            &[&x],
        );
        let mut numbers: Vec<f64> = tracks.rows().filter(|row| (row[2] - hz).abs() < 20.0).map(|row| row[1]).collect();
        numbers.dedup();
        (numbers.len(), tracks.at(0.44).iter().any(|row| (row[2] - hz).abs() < 20.0))
    };
    assert_eq!([count("", 500.0), count("", 2000.0), count("", 5000.0)], [(1, true), (2, false), (1, false)]);
    assert_eq!([2000.0, 5000.0].map(|hz| count(", gap = '100 ms', min_length = '80 ms'", hz)), [(1, true), (0, false)]);
}

#[test]
fn harmonics_rebuild_a_vowel_and_give_its_exact_pitch() {
    let singer = Singer::at(220.0).with_vibrato(5.5, 0.03);
    let voice = singer.sing(1.0);
    let [out, exact] =
        run(&format!("{ANALYSIS}out = {{ type = 'additive', harmonics = 'harmonics' }}"), ["out", "exact"], &[&voice]);
    assert!(match_db(inner(&voice), inner(&out.numbers)) > 35.0);
    assert!(
        exact
            .rows()
            .filter(|row| (0.1..0.9).contains(&row[0]))
            .all(|row| (row[1] / singer.pitch(row[0]) - 1.0).abs() < 0.003)
    );
}

#[test]
fn transposing_moves_the_pitch_and_leaves_the_envelope() {
    let envelope = |hz: f64| 0.1 * (-hz / 900.0).exp();
    let x = samples(0.6, RATE, |t| {
        (1..20).map(|k| f64::from(k) * 200.0).map(|hz| envelope(hz) * (TAU * hz * t).sin()).sum()
    });
    let nodes = format!(
        "{ANALYSIS}moved = {{ type = 'transpose', in = 'harmonics', by = 7, keep_power = false }}\nout = {{ type = 'additive', harmonics = 'moved' }}"
    );
    let (out, f0) = (numbers(&nodes, &x), 200.0 * (7.0f64 / 12.0).exp2());
    for hz in (1..10).map(|k| f64::from(k) * f0) {
        assert!(
            (2.0 * transform(inner(&out), hz / RATE).norm() / inner(&out).len() as f64 / envelope(hz) - 1.0).abs()
                < 0.05,
            "{hz} Hz"
        );
    }
    assert!(numbers(&nodes, &silence(0.3)).iter().all(|&x| x == 0.0));
    let kept = numbers(&nodes.replace("false", "true"), &x);
    assert!(level_db(inner(&out)) < level_db(&x) - 2.0 && (level_db(inner(&kept)) - level_db(&x)).abs() < 0.1);
}

/// The paper's three cases, with the formant at 1000 Hz.
#[test]
fn a_partial_below_above_or_across_a_formant_swings_with_against_or_twice_the_vibrato() {
    let swings = |f0: f64| {
        let singer = Singer {
            formants: vec![(1000.0, 100.0)],
            pulse: [0.42, 0.56, 0.002],
            ..Singer::at(f0).with_vibrato(5.0, 0.03)
        };
        let [harmonics] = run(ANALYSIS, ["harmonics"], &[&singer.sing(1.2)]);
        let third: Vec<&Vec<f64>> =
            harmonics.rows().filter(|row| row[2] == 3.0 && (0.1..1.1).contains(&row[0])).collect();
        let mean = |part: &dyn Fn(f64) -> f64| {
            third.iter().map(|row| (row[4] - third[0][4]) * part(TAU * 5.0 * row[0])).sum::<f64>() / third.len() as f64
        };
        (2.0 * mean(&f64::sin), 2.0 * mean(&|angle| (2.0 * angle).cos()))
    };
    let [below, above, across] = [300.0, 367.0, 333.3].map(swings);
    assert!(below.0 > 1.0 && above.0 < -1.0 && below.1.abs() < 0.3 && above.1.abs() < 0.3, "{below:?} {above:?}");
    assert!(across.1 > 0.5 && across.0.abs() < across.1 / 2.0, "{across:?}");
}
