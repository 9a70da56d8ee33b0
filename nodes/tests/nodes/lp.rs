use std::f64::consts::{PI, TAU};

use crate::harness::{Carried, compile_at, numbers, run, run_in, silence};
use crate::truth::*;

/// A filter's level in dB at a frequency, from a row of its table.
fn response_db(row: &[f64], frequency: f64) -> f64 {
    let a: Vec<f32> = [1.0].iter().chain(&row[2..]).map(|&a| a as f32).collect();
    20.0 * (row[1] / transform(&a, frequency).norm()).log10()
}

#[test]
fn lp_finds_the_poles_of_filtered_noise_and_bwe_draws_them_in() {
    let (radius, angle, mut x) = (0.95, TAU * 3000.0 / RATE, noise(44100, 3));
    (2..x.len())
        .for_each(|n| x[n] += (2.0 * radius * angle.cos()) as f32 * x[n - 1] - (radius * radius) as f32 * x[n - 2]);
    let nodes = "a = { type = 'lp', in = 'x', order = 2, window = 30000, hop = 6400 }\nb = { type = 'bwe', in = 'a', alpha = 0.9 }\n\
        c = { type = 'filter_formants', in = 'a', widest = 2000 }";
    let [a, b, c] = run(nodes, ["a", "b", "c"], &[&x]).map(|carried| carried.at(0.5)[0].clone());
    assert!((a[2] + 2.0 * radius * angle.cos()).abs() < 0.01 && (a[3] - radius * radius).abs() < 0.01);
    assert!((b[2] - 0.9 * a[2]).abs() < 1e-6 && (b[3] - 0.81 * a[3]).abs() < 1e-6);
    assert!((c[2] - 3000.0).abs() < 30.0 && (c[3] + radius.ln() * RATE / PI).abs() < 60.0);
}

#[test]
fn every_order_is_stable_and_invertible_on_awkward_signals() {
    let signals = [
        sine(440.0, 0.15),
        vec![0.5; 6000],
        impulse(6000, 3000),
        silence(0.1),
        sine(90.0, 0.15).iter().map(|x| 0.5 * x.signum()).collect(),
    ];
    for (order, x) in (1..=64).flat_map(|order| signals.iter().map(move |x| (order, x))) {
        let nodes = format!(
            "f = {{ type = 'lp', in = 'x', order = {order} }}\nr = {{ type = 'inverse_filter', in = 'x', filter = 'f' }}\n\
             out = {{ type = 'all_pole', in = 'r', filter = 'f' }}"
        );
        assert!(numbers(&nodes, x).iter().zip(x).all(|(got, x)| (got - x).abs() < 2e-3), "order {order}");
    }
}

#[test]
fn a_moving_filter_leaves_no_zipper_at_the_hop_rate() {
    let nodes = "dull = { type = 'poles', poles = [[500, 300]] }\nbright = { type = 'poles', poles = [[2500, 300], [0, 900]] }\n\
        sweep = { type = 'lfo', rate = 3, depth = 0.4, centre = 0.5 }\nf = { type = 'blend_filter', in = 'dull', to = 'bright', amount = 'sweep' }\n\
        a = { type = 'all_pole', in = 'x', filter = 'f' }\nb = { type = 'inverse_filter', in = 'x', filter = 'f' }";
    for carried in run(nodes, ["a", "b"], &[&sine(200.0, 2.0)]) {
        assert!(
            band_db(&carried.numbers, RATE, 420.0, 20000.0) - band_db(&carried.numbers, RATE, 100.0, 300.0) < -75.0
        );
    }
}

/// The paper's claim: its formant filters carry less of the effort than the usual ones do.
#[test]
fn adaptive_pre_emphasis_makes_formant_filters_alike_across_efforts() {
    let formants = |emphasis: &str, pulse: [f64; 3], shoulder: &[(f64, f64)]| {
        let nodes = format!(
            "e = {{ {emphasis} }}\nflat = {{ type = 'inverse_filter', in = 'x', filter = 'e' }}\nsharp = {{ type = 'lp', in = 'flat' }}\n\
             wide = {{ type = 'bwe', in = 'sharp' }}\nmean = {{ type = 'average_filter', in = 'wide' }}"
        );
        let voice = Singer {
            pulse,
            formants: [&VOWEL_A, shoulder].concat(),
            rate: 22050.0,
            ..Singer::at(140.0).with_vibrato(5.0, 0.02)
        }
        .sing(0.6);
        let voice: Vec<f32> = voice.iter().zip(noise(13230, 1)).map(|(x, hiss)| x + 1e-3 * hiss).collect();
        let row = run_in(&compile_at(22050, &nodes, &["mean"]).unwrap(), &[&voice], 32, 1)[0].at(0.5)[0].clone();
        (1..100).map(|n| response_db(&row, f64::from(n) / 200.0)).collect::<Vec<_>>()
    };
    let distance = |emphasis: &str| {
        // As in the paper's pairs, the belted spectrum stays level to 4 kHz and then drops.
        let (belted, breathy) =
            (formants(emphasis, [0.3, 0.37, 0.004], &[(3500.0, 3000.0)]), formants(emphasis, [0.52, 0.8, 0.09], &[]));
        (belted.iter().zip(breathy).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 99.0).sqrt()
    };
    let (constant, adaptive) =
        (distance("type = 'poles', poles = [[0, 70.54]]"), distance("type = 'adaptive_emphasis', in = 'x'"));
    assert!(adaptive < 0.95 * constant, "{adaptive} dB against {constant} dB");
}

#[test]
fn the_emphasis_is_the_same_in_hertz_at_every_rate() {
    let emphasis = |rate: u32| {
        let voice = Singer { rate: rate.into(), formants: vec![(700.0, 200.0)], ..Singer::at(150.0) }.sing(0.3);
        let out: Vec<Carried> = run_in(
            &compile_at(rate, "e = { type = 'adaptive_emphasis', in = 'x', smoothing = 0.02 }", &["e"]).unwrap(),
            &[&voice],
            32,
            1,
        );
        [500.0, 1500.0, 4000.0, 8000.0].map(|hz| response_db(&out[0].at(0.2)[0], hz / f64::from(rate)))
    };
    for rate in [44100, 48000, 96000] {
        assert!(
            emphasis(rate).iter().zip(emphasis(22050)).all(|(a, b)| (a - b).abs() < 3.0),
            "{:?} {:?}",
            emphasis(rate),
            emphasis(22050)
        );
    }
}

#[test]
fn aspiration_pulses_at_the_closures_with_unit_power() {
    let singer = Singer::at(RATE / 300.0);
    let nodes =
        format!("{}out = {{ type = 'aspiration', pitch = 'pitch', closures = 'closures' }}", crate::harness::ANALYSIS);
    let breath = numbers(&nodes, &singer.sing(1.5));
    let power_at = |phase: f64| {
        (40..200)
            .flat_map(|period| &breath[300 * period + (300.0 * phase) as usize..][..12])
            .map(|x| x * x)
            .sum::<f32>()
    };
    assert!(
        level_db(inner(&breath)).abs() < 0.3
            && power_at(singer.pulse[1] - 0.02) > 1000.0 * power_at(singer.pulse[1] + 0.48)
    );
}

#[test]
fn levels_and_balances_are_matched() {
    let (voice, quiet) = (Singer::at(180.0).sing(2.0), noise(88200, 1).iter().map(|x| 0.01 * x).collect::<Vec<_>>());
    let nodes = "a = { type = 'match_level', in = 'y', like = 'x' }\nb = { type = 'match_balance', in = 'x', target = -30 }\n\
        c = { type = 'balance', in = 'x' }";
    let [a, b, c] = run(nodes, ["a", "b", "c"], &[&voice, &quiet]).map(|carried| carried.numbers);
    assert!((level_db(inner(&a)) - level_db(&voice)).abs() < 0.2 && (balance_db(&b, RATE) + 30.0).abs() < 1.0);
    assert!((f64::from(c[1300]) - balance_db(&voice, RATE)).abs() < 1.0);
}

#[test]
fn attacks_are_softened_and_steady_sound_is_not() {
    let x = [silence(0.1), sine(300.0, 0.5)].concat();
    let out = numbers("out = { type = 'soften_attack', in = 'x', amount = 1 }", &x);
    assert!(level_db(&out[4500..4900]) < level_db(&x[4500..4900]) - 5.0 && out[15000..] == x[15000..]);
}
