use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use realfft::num_complex::Complex64;

use crate::harness::{numbers, run, silence};
use crate::truth::{RATE, impulse, inner, level_db, match_db, noise, peak, samples, sine, transform};

#[test]
fn a_sine_keeps_its_phase_for_a_minute() {
    let wanted = samples(60.0, RATE, |t| (TAU * 1234.5 * t).sin());
    assert!(match_db(&wanted, &numbers("out = { type = 'sine', freq = 1234.5 }", &silence(60.0))) > 120.0);
}

#[test]
fn noise_is_white_even_and_differs_by_name() {
    let [a, b] = run("a.type = 'noise'\nb.type = 'noise'", ["a", "b"], &[&silence(2.0)]).map(|carried| carried.numbers);
    let correlation =
        |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / b.len() as f64;
    assert!((correlation(&a, &a) - 1.0 / 3.0).abs() < 0.005 && peak(&a) <= 1.0);
    assert!(correlation(&a, &a[1..]).abs() < 0.005 && correlation(&a, &b).abs() < 0.005);
}

#[test]
fn arithmetic_on_sounds() {
    let (x, y) = (noise(500, 1), noise(500, 2));
    let nodes = "a = { type = 'mix', in = ['x', 'y', 'y'] }\nb = { type = 'multiply', in = 'x', by = 'y' }\n\
        c = { type = 'crossfade', in = 'x', to = 'y', amount = '25 %' }\nd = { type = 'gain', in = 'x', gain = '-20 dB' }";
    let formulas: [fn(f32, f32) -> f32; 4] =
        [|x, y| x + 2.0 * y, |x, y| x * y, |x, y| 0.75 * x + 0.25 * y, |x, _| 0.1 * x];
    for (got, formula) in run(nodes, ["a", "b", "c", "d"], &[&x, &y]).iter().zip(formulas) {
        assert!(match_db(&x.iter().zip(&y).map(|(x, y)| formula(*x, *y)).collect::<Vec<_>>(), &got.numbers) > 130.0);
    }
}

#[test]
fn a_delay_between_samples_shifts_a_sine() {
    let late = numbers("out = { type = 'delay', in = 'x', time = '10.37 samples' }", &sine(1000.0, 0.3));
    assert!(
        match_db(inner(&samples(0.3, RATE, |t| 0.5 * (TAU * 1000.0 * (t - 10.37 / RATE)).sin())), inner(&late)) > 90.0
    );
}

#[test]
fn each_biquad_is_the_bilinear_transform_of_its_analogue_filter() {
    let (q, a) = (FRAC_1_SQRT_2, 10f64.powf(9.0 / 40.0));
    let prototypes: [(&str, &dyn Fn(Complex64) -> Complex64); 7] = [
        ("lowpass", &|s| 1.0 / (s * s + s / q + 1.0)),
        ("highpass", &|s| s * s / (s * s + s / q + 1.0)),
        ("bandpass", &|s| s / q / (s * s + s / q + 1.0)),
        ("notch", &|s| (s * s + 1.0) / (s * s + s / q + 1.0)),
        ("peak", &|s| (s * s + s * a / q + 1.0) / (s * s + s / (a * q) + 1.0)),
        ("lowshelf", &|s| a * (s * s + s * a.sqrt() / q + a) / (a * s * s + s * a.sqrt() / q + 1.0)),
        ("highshelf", &|s| a * (a * s * s + s * a.sqrt() / q + 1.0) / (s * s + s * a.sqrt() / q + a)),
    ];
    for (shape, prototype) in prototypes {
        let response = numbers(
            &format!("out = {{ type = 'biquad', in = 'x', shape = '{shape}', freq = 2000, gain = 9 }}"),
            &impulse(2000, 0),
        );
        for hz in [50.0, 1500.0, 2000.0, 9000.0] {
            let s = Complex64::new(0.0, (PI * hz / RATE).tan() / (PI * 2000.0 / RATE).tan());
            assert!((transform(&response, hz / RATE) - prototype(s)).norm() < 1e-5, "{shape} at {hz} Hz");
        }
    }
}

#[test]
fn the_follower_gives_the_rms_amplitude() {
    let levels = numbers("out = { type = 'envelope_follower', in = 'x' }", &sine(500.0, 0.5));
    assert!((20.0 * f64::from(levels[300]).log10() - level_db(&sine(500.0, 0.5))).abs() < 0.1);
}

#[test]
fn controls_follow_their_formulas() {
    let nodes = "ramp = { type = 'curve', points = [[0, 0], ['500 ms', 12], [0.5, -6]] }\n\
        a = { type = 'scale', in = 'ramp', by = 2, plus = 1 }\nb = { type = 'exponential', in = 'ramp', unit = 'semitones', base = 220 }\n\
        c = { type = 'lookup', in = 'ramp', points = [[0, 5], [6, -1]] }\nd = { type = 'smooth', in = 'ramp', time = '20 ms' }\n\
        e = { type = 'lfo', rate = 3, depth = 2, centre = 1 }\nf = { type = 'to_audio', in = 'ramp' }";
    let [a, b, c, d, e, f] =
        run(nodes, ["a", "b", "c", "d", "e", "f"], &[&silence(1.0)]).map(|carried| carried.numbers);
    let (time, ramp) = (101.0 * 64.0 / RATE as f32, 24.0 * 101.0 * 64.0 / RATE as f32);
    let wanted = [
        2.0 * ramp + 1.0,
        220.0 * (ramp / 12.0).exp2(),
        5.0 - ramp,
        1.0 + 2.0 * (3.0 * TAU as f32 * time).sin(),
        -11.0,
    ];
    assert!(
        [a[100], b[100], c[100], e[100], a[600]].iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() < 1e-3)
    );
    assert!((d[100] - (ramp - 24.0 * 0.02)).abs() < 0.04 && (f[9999] - 24.0 * 10000.0 / RATE as f32).abs() < 1e-4);
}
