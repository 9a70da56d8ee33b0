use std::f64::consts::TAU;

use crate::harness::{ANALYSIS, EMPTY, numbers, refusal, run, silence};
use crate::truth::*;

const FRAME_RATE: f64 = RATE / 64.0;
const REPORT: &str = "report = { type = 'vibrato_analysis', in = 'harmonics', melody = 'split.melody' }\n";

/// The peak of a random signal, and the frequency at which its power has fallen to half.
fn extent_and_bandwidth(x: &[f32], rate: f64, near_hz: f64) -> (f64, f64) {
    let length = (8.0 * rate / near_hz) as usize;
    let hann = |part: &[f32]| {
        part.iter()
            .enumerate()
            .map(|(n, x)| x * (0.5 - 0.5 * (TAU * n as f64 / length as f64).cos()) as f32)
            .collect::<Vec<_>>()
    };
    let parts: Vec<Vec<f32>> = x.windows(length).step_by(length / 2).map(hann).collect();
    let power = |hz: f64| parts.iter().map(|part| transform(part, hz / rate).norm_sqr()).sum::<f64>();
    let half = (power(0.05 * near_hz) + power(0.15 * near_hz)) / 4.0;
    (peak(x).into(), (25..100).map(|n| f64::from(n) * near_hz / 50.0).find(|&hz| power(hz) < half).unwrap())
}

#[test]
fn each_random_term_has_its_extent_and_its_bandwidth() {
    let deviation = |keys: &str| -> Vec<f32> {
        let f0 = numbers(
            &format!("out = {{ type = 'vibrato_lfo', pitch = 1, {keys} }}\n[patch]\nframe = 128"),
            &silence(600.0),
        );
        f0.iter().map(|f0| f0 - 1.0).collect()
    };
    let drift = deviation("depth = 0, drift = 2, drift_bandwidth = 3");
    // With a quick vibrato and slow wander, each cycle's height and length show the other two.
    let deep = deviation("rate = 20, depth = 10, drift = 0, rate_wander = 0, depth_wander = 30, depth_bandwidth = 2");
    let depth: Vec<f32> = deep
        .windows(3)
        .step_by(4)
        .map(|w| w[1].hypot((w[2] - w[0]) / 2.0 / (TAU * 40.0 / FRAME_RATE).sin() as f32) / 0.1 - 1.0)
        .collect();
    let quick = deviation("rate = 20, depth = 10, drift = 0, depth_wander = 0, rate_wander = 10, rate_bandwidth = 1");
    let rises: Vec<f64> = (1..quick.len())
        .filter(|&n| quick[n - 1] < 0.0 && quick[n] >= 0.0)
        .map(|n| n as f64 - f64::from(quick[n] / (quick[n] - quick[n - 1])))
        .collect();
    let rate: Vec<f32> =
        rises.windows(2).map(|pair| (FRAME_RATE / 2.0 / (pair[1] - pair[0]) / 20.0 - 1.0) as f32).collect();
    for (x, sampling, extent, bandwidth) in
        [(drift, FRAME_RATE / 2.0, 0.02, 3.0), (depth, FRAME_RATE / 8.0, 0.3, 2.0), (rate, 20.0, 0.1, 1.0)]
    {
        let measured = extent_and_bandwidth(&x, sampling, bandwidth);
        assert!(
            (measured.0 / extent - 1.0).abs() < 0.04 && (measured.1 / bandwidth - 1.0).abs() < 0.12,
            "{measured:?} for {extent}, {bandwidth}"
        );
    }
}

#[test]
fn a_wavetable_does_not_alias_up_to_c6() {
    let rows = vec!["[0.01, 0.01]"; 200].join(", ");
    for hz in [130.8, 440.0, 1046.5] {
        let out = numbers(
            &format!(
                "t = {{ type = 'wavetables', harmonics = [{rows}] }}\nout = {{ type = 'wavetable', tables = 't', freq = {hz} }}"
            ),
            &silence(1.0),
        );
        assert!(spurs_db(&out, RATE, hz) < -80.0 && band_db(&out, RATE, 18000.0, 22050.0) > -45.0, "{hz} Hz");
    }
}

#[test]
fn each_table_is_met_at_its_extreme_of_the_vibrato() {
    let nodes = "t = { type = 'wavetables', harmonics = [[0.4, 0.1], [0.05, 0.3]] }\n\
        lfo = { type = 'vibrato_lfo', pitch = 1000, rate = 0.5, depth = 5, random = 0 }\n\
        out = { type = 'wavetable', tables = 't', freq = 'lfo.f0', pan = 'lfo.pan' }";
    let out = numbers(nodes, &silence(2.0));
    for (time, hz, amplitudes) in [(0.5, 1050.0, [0.1, 0.3]), (1.5, 950.0, [0.4, 0.05])] {
        let part = &out[(time * RATE) as usize - 441..][..882];
        (1..).zip(amplitudes).for_each(|(k, wanted)| {
            assert!((transform(part, f64::from(k) * hz / RATE).norm() / 441.0 - wanted).abs() < 0.001)
        });
    }
}

#[test]
fn wavetables_are_taken_from_the_extremes_of_a_sung_vibrato() {
    let (singer, envelope) = (Singer::at(200.0).with_vibrato(5.0, 0.04), |hz: f64| 0.1 * (-hz / 400.0).exp());
    let x = samples(2.0, RATE, |t| {
        (1..8).map(f64::from).map(|k| envelope(k * singer.pitch(t)) * (TAU * k * singer.turns(t)).sin()).sum()
    });
    let nodes = "sung = { type = 'extract_wavetables', in = 'harmonics', melody = 'split.melody' }\n\
        moved = { type = 'retune_wavetables', in = 'sung', pitch = 300, swing = 2 }";
    let [sung, moved] =
        run(&format!("{ANALYSIS}{nodes}"), ["sung", "moved"], &[&x]).map(|tables| tables.at(2.0).to_vec());
    let error = |row: &Vec<f64>, side: usize| row[side + 1] - 20.0 * envelope(row[side]).log10();
    assert!((sung[0][2] - 192.0).abs() < 0.5 && (sung[0][4] - 208.0).abs() < 0.5);
    assert!(sung[..7].iter().all(|row| error(row, 2).abs() < 0.3 && error(row, 4).abs() < 0.3), "{sung:?}");
    assert!(moved[..4].iter().all(|row| (error(row, 2) - error(&moved[0], 4)).abs() < 0.3));
}

#[test]
fn a_take_is_split_into_notes_and_a_straight_one_has_no_vibrato() {
    let notes =
        [Singer::at(220.0).with_vibrato(6.2, 0.04), Singer::at(262.0), Singer::at(330.0).with_vibrato(4.8, 0.015)];
    let [report] =
        run(&format!("{ANALYSIS}{REPORT}"), ["report"], &[&notes.each_ref().map(|note| note.sing(1.5)).concat()]);
    assert_eq!(report.rows().count(), 3);
    for (n, (row, note)) in report.rows().zip(&notes).enumerate() {
        let (rate, depth) = (note.vibrato.0, 100.0 * note.vibrato.1);
        assert!(
            (row[0] - 1.5 * n as f64).abs() < 0.06
                && (row[1] - row[0] - 1.5).abs() < 0.1
                && (row[2] / note.f0 - 1.0).abs() < 0.002,
            "{row:?}"
        );
        if depth == 0.0 {
            assert!([3, 4, 5, 7].iter().all(|&column| row[column] == EMPTY) && row[6] < 0.2 && row[8] < 0.1, "{row:?}");
            continue;
        }
        assert!(
            (row[3] - rate).abs() < 0.05
                && (row[4] - depth).abs() <= 0.05 * depth
                && row[5] < 6.0
                && row[6] < 0.2
                && row[7] < 3.0,
            "{row:?}"
        );
        assert!(row[8] > 1.0 && row[8] > row[9], "{row:?}");
    }
}

#[test]
fn the_report_measures_each_kind_of_wander() {
    let wander = |t: f64| (TAU * 0.4 * t).sin();
    let (mut turns, mut swing) = (0.0, 0.0);
    let x = samples(5.0, RATE, |t| {
        swing += 5.5 * (1.0 + 0.08 * wander(t + 0.6)) / RATE;
        turns += 220.0 * (1.0 + 0.01 * wander(t + 1.2) + 0.03 * (1.0 + 0.25 * wander(t)) * (TAU * swing).sin()) / RATE;
        0.2 * ((TAU * turns).sin() + (2.0 * TAU * turns).sin())
    });
    let [report] = run(&format!("{ANALYSIS}{REPORT}"), ["report"], &[&x]);
    let row = report.rows().next().unwrap();
    assert!([25.0, 1.0, 8.0].iter().zip(&row[5..8]).all(|(wanted, got)| (got / wanted - 1.0).abs() < 0.2), "{row:?}");
}

#[test]
fn no_held_note_gives_no_row_and_says_so() {
    for x in [silence(1.0), noise(44100, 1), Singer::at(200.0).sing(0.2)] {
        let [report] = run(&format!("{ANALYSIS}{REPORT}"), ["report"], &[&x]);
        assert!(report.rows().count() == 0 && report.remarks[0].contains("no note"));
    }
}

#[test]
fn steps_and_a_single_ornament_stay_in_the_melody() {
    let nodes = "line = { type = 'curve', points = [[1, 220], [1.05, 330], [2, 330], [2.04, 370], [2.1, 370], [2.14, 330]] }\n\
        pitch = { type = 'to_pitch', in = 'line' }\nsplit = { type = 'split_vibrato', in = 'pitch' }\nout = { type = 'output', in = 'split.deviation' }";
    assert!(peak(&numbers(nodes, &silence(3.0))) < 1e-3);
}

#[test]
fn a_melody_is_phrased_with_slides_rests_and_a_late_vibrato() {
    let nodes = "m = { type = 'melody', notes = 'A3 A4:1/2 r:0.5 220', tempo = 60 }\np = { type = 'phrasing', in = 'm', portamento = '100 ms' }";
    let [pitch, level, vibrato] =
        run(nodes, ["p.pitch", "p.level", "p.vibrato"], &[&silence(3.0)]).map(|carried| carried.numbers);
    let at = |values: &[f32], time: f64| values[(time * FRAME_RATE) as usize];
    assert!([(0.5, 220.0), (1.45, 440.0), (2.01, 220.0)].iter().all(|&(time, hz)| (at(&pitch, time) - hz).abs() < 0.1));
    assert!((260.0..380.0).contains(&at(&pitch, 1.04)) && at(&level, 1.02) > 0.99 && at(&level, 1.8) == 0.0);
    assert!(at(&vibrato, 0.15) < 0.01 && at(&vibrato, 0.9) > 0.99 && at(&vibrato, 1.18) < 0.01);
    assert!(refusal("m = { type = 'melody', notes = 'C4 H2' }").contains("`H2` is not a note"));
}
