use std::f64::consts::TAU;

use crate::harness::{ANALYSIS, compile_at, numbers, refusal, run, run_in, silence};
use crate::truth::*;

const WRITTEN: [f64; 12] = [-20.0, 15.0, 220.0, 480.0, 640.0, 210.0, 1300.0, 250.0, 2550.0, 300.0, 3600.0, 400.0];

fn written() -> String {
    let names = ["gain", "slope", "fgp", "bgp", "f1", "b1", "f2", "b2", "f3", "b3", "f4", "b4"];
    format!(
        "written = {{ type = 'envelope'{} }}\n",
        names.iter().zip(WRITTEN).map(|(name, value)| format!(", {name} = {value}")).collect::<String>()
    )
}

fn bank(rate: u32, formants: &str, settings: &str) -> Vec<f32> {
    let nodes =
        format!("f = {{ type = 'formants', formants = {formants} }}\nout = {{ in = 'x', formants = 'f', {settings} }}");
    run_in(&compile_at(rate, &nodes, &["out"]).unwrap(), &[&impulse(20000, 0)], 32, 1).remove(0).numbers
}

#[test]
fn the_banks_response_is_equation_4() {
    for rate in [11025, 44100] {
        let response =
            bank(rate, "[[0, 500, 1], [700, 200, 1], [2600, 90, 1]]", "type = 'resonators', scaling = 'paper'");
        for hz in [0.0, 300.0, 700.0, 1500.0, 2600.0, 4000.0] {
            let wanted: realfft::num_complex::Complex64 =
                [(0.0, 500.0), (700.0, 200.0), (2600.0, 90.0)].map(|f| four_pole(hz, f, rate.into())).iter().sum();
            assert!((transform(&response, hz / f64::from(rate)) / wanted - 1.0).norm() < 0.005, "{hz} Hz at {rate}");
        }
    }
}

#[test]
fn the_bandwidth_is_the_6_db_one_with_four_poles_and_the_3_db_one_with_two() {
    for (poles, drop) in [(4, 6.02), (2, 3.01)] {
        let response = bank(44100, "[[3000, 100, 0.5]]", &format!("type = 'resonators', poles = {poles}"));
        let level = |hz: f64| 20.0 * (transform(&response, hz / RATE).norm() / 0.5).log10();
        assert!(level(3000.0).abs() < 0.01 && ((level(2950.0) + level(3050.0)) / 2.0 + drop).abs() < 0.02);
    }
}

#[test]
fn a_tract_is_a_cascade_of_two_pole_sections() {
    let response = bank(44100, "[[700, 90, 1], [1200, 100, 1], [2600, 140, 1]]", "type = 'tract'");
    for hz in [0.0, 700.0, 1000.0, 2600.0, 4000.0] {
        let section = |formant| (four_pole(hz, formant, RATE) / four_pole(0.0, formant, RATE)).norm().sqrt();
        let wanted: f64 = [(700.0, 90.0), (1200.0, 100.0), (2600.0, 140.0)].map(section).iter().product();
        assert!((transform(&response, hz / RATE).norm() / wanted - 1.0).abs() < 0.002, "{hz} Hz");
    }
}

#[test]
fn resonators_stay_bounded_under_the_fastest_and_widest_sweeps() {
    for rate in [3, 37, 100] {
        let nodes = format!(
            "a = {{ type = 'lfo', rate = {rate}, depth = 20, centre = 2 }}\nb = {{ type = 'lfo', rate = 83, depth = 20 }}\n\
             f = {{ type = 'vowel', voice = 'bass', vowel = 'b', shift = 'a', width = 'b' }}\nout = {{ type = 'resonators', in = 'x', formants = 'f' }}"
        );
        assert!((0.01..30.0).contains(&peak(&numbers(&nodes, &noise(88200, 1)))), "{rate} Hz");
    }
}

#[test]
fn a_shift_of_ten_moves_each_parameter_by_table_2_within_table_1() {
    let tables = [
        ("harmonic", [0.0, -3.0, -8.15, 15.5, 0.0, -8.0, 0.0, -5.2, -1.7, -2.25, -21.76, -2.31]),
        ("residual", [-0.3, -2.04, 2.33, -9.59, 5.83, -10.91, 0.95, -8.26, -14.16, -8.53, -42.16, -9.28]),
    ];
    let shifted = |keys: &str| {
        run(
            &format!("{}out = {{ type = 'intensity_shift', in = 'written', {keys} }}", written()),
            ["out"],
            &[&silence(0.01)],
        )[0]
        .at(0.005)[0][1..13]
            .to_vec()
    };
    for ((part, weights), delta) in tables.into_iter().flat_map(|table| [(table, -10.0), (table, 10.0)]) {
        assert!((0..12).all(|i| {
            (shifted(&format!("part = '{part}', delta = {delta}"))[i] - WRITTEN[i] - delta * weights[i]).abs() < 1e-9
        }));
    }
    assert_eq!(shifted("delta = 10, weights = 'slope = 1, b1 = -99'")[1..6], [25.0, 138.5, 635.0, 640.0, 40.0]);
    assert!(refusal("a = { type = 'envelope', b1 = 20 }").contains("40 to 1000 Hz"));
}

#[test]
fn a_correction_is_the_difference_of_equation_1_at_any_rate_and_is_applied_in_time() {
    let nodes = written()
        + "moved = { type = 'intensity_shift', in = 'written', delta = 4 }\ncurve = { type = 'envelope_correction', in = 'written', to = 'moved' }\n\
           out = { type = 'correct_audio', in = 'x', curve = 'curve' }";
    for rate in [16000, 96000] {
        let [moved, out] =
            &run_in(&compile_at(rate, &nodes, &["moved", "out"]).unwrap(), &[&impulse(40000, 30000)], 32, 1)[..]
        else {
            panic!()
        };
        for hz in [100.0, 1000.0, 2000.0, 4500.0] {
            let wanted = envelope_db(hz, &moved.at(0.1)[0][1..]) - envelope_db(hz, &WRITTEN);
            let got =
                transform(&out.numbers, hz / f64::from(rate)) / transform(&impulse(40000, 30000), hz / f64::from(rate));
            assert!((20.0 * got.norm().log10() - wanted).abs() < 0.4 && got.arg().abs() < 0.01, "{hz} Hz at {rate}");
        }
    }
}

#[test]
fn the_fit_recovers_a_known_envelope_and_stays_steady_and_in_order_at_a_high_pitch() {
    for (f0, limit_db) in [(130.0, 0.5), (240.0, 0.7), (700.0, 1.5)] {
        let singer = Singer::at(f0).with_vibrato(5.5, 0.02);
        let partial = |t: f64, k: f64| {
            10f64.powf(envelope_db(k * singer.pitch(t), &WRITTEN) / 20.0) * (TAU * k * singer.turns(t) + k * k).sin()
        };
        let x = samples(0.8, RATE, |t| (1..(5300.0 / f0) as u32).map(|k| partial(t, k.into())).sum());
        let [fit] = run(
            &format!(
                "{}out = {{ type = 'envelope_fit', harmonics = 'harmonics' }}",
                ANALYSIS.replace("periods = 4", "periods = 5")
            ),
            ["out"],
            &[&x],
        );
        // At a high pitch only the harmonics themselves can be asked about.
        let places: Vec<f64> = (0..)
            .map(|n| f0 + f64::from(n) * if f0 < 300.0 { 20.0 } else { f0 })
            .take_while(|&hz| hz < 4700.0)
            .collect();
        let rows: Vec<&Vec<f64>> = fit.rows().filter(|row| (0.25..0.7).contains(&row[0])).collect();
        let error = |row: &&Vec<f64>| {
            (places.iter().map(|&hz| (envelope_db(hz, &row[1..]) - envelope_db(hz, &WRITTEN)).powi(2)).sum::<f64>()
                / places.len() as f64)
                .sqrt()
        };
        assert!(
            median(rows.iter().map(error)) < limit_db
                && rows.iter().all(|row| row[5] <= row[7] && row[7] <= row[9] && row[9] <= row[11]),
            "{f0} Hz: {} dB",
            median(rows.iter().map(error))
        );
        assert!(median(rows.windows(2).map(|pair| (pair[1][5] - pair[0][5]).abs())) < 10.0);
    }
}
