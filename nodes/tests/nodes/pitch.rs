use std::f64::consts::TAU;

use crate::harness::{ANALYSIS, run, silence};
use crate::truth::*;

const SCHROEDER: &str = "s = { type = 'spectrum', in = 'x' }\np = { type = 'peaks', in = 's' }\nhistogram = { type = 'schroeder_pitch', in = 'p' }\n";

#[test]
fn the_tracker_follows_vibrato_over_the_whole_range() {
    for f0 in [72.0, 110.0, 261.0, 587.0, 1047.0, 1300.0] {
        let singer = Singer::at(f0).with_vibrato(5.5, 0.03);
        let [pitch] = run(ANALYSIS, ["pitch"], &[&singer.sing(0.8)]);
        let cents = pitch
            .rows()
            .filter(|row| (0.1..0.7).contains(&row[0]))
            .map(|row| (1200.0 * (row[1] / singer.pitch(row[0])).log2()).abs());
        assert!(cents.fold(0.0, f64::max) < 12.0, "{f0} Hz");
    }
}

#[test]
fn the_octave_is_right_with_a_weak_or_missing_fundamental() {
    for amplitudes in [[0.02, 1.0, 0.2, 0.5, 0.1], [0.0, 1.0, 1.0, 1.0, 0.5]] {
        let x = samples(0.5, RATE, |t| {
            (1..).zip(amplitudes).map(|(k, a)| 0.1 * a * (TAU * 165.0 * f64::from(k) * t).sin()).sum()
        });
        for found in run(&format!("{ANALYSIS}{SCHROEDER}"), ["pitch", "histogram"], &[&x]) {
            assert!((found.at(0.25)[0][1] - 165.0).abs() < 0.5, "{amplitudes:?} gave {:?}", found.at(0.25));
        }
    }
}

#[test]
fn noise_silence_and_an_offset_are_unvoiced() {
    for x in [noise(22050, 1), silence(0.5), vec![0.3; 22050]] {
        let [pitch, histogram, closures] =
            run(&format!("{ANALYSIS}{SCHROEDER}"), ["pitch", "histogram", "closures"], &[&x]);
        assert!(
            pitch.column("f0").iter().all(|&hz| hz == 0.0)
                && median(histogram.column("f0")) == 0.0
                && closures.rows().count() == 0
        );
    }
}

#[test]
fn a_pitch_of_zero_or_less_or_of_nan_is_unvoiced() {
    for hz in [0.0, -100.0, f32::NAN] {
        assert_eq!(melisma_nodes::signals::Pitch::from_hz(hz).hz(), None);
    }
    let nodes = "c = { type = 'lfo', depth = 300 }\npitch = { type = 'to_pitch', in = 'c' }\nout = { type = 'periods', in = 'x', pitch = 'pitch' }";
    let [periods] = run(nodes, ["out"], &[&sine(200.0, 1.0)]);
    assert!(periods.rows().count() > 50 && periods.column("time").iter().all(|&time| time < 0.5));
}

#[test]
fn closures_are_found_once_a_period_at_either_polarity() {
    for (f0, sign) in [(98.0, 1.0), (180.0, -1.0), (330.0, 1.0)] {
        let singer = Singer::at(f0).with_vibrato(5.0, 0.03);
        let [closures] = run(ANALYSIS, ["closures"], &[&singer.sing(1.0).iter().map(|x| sign * x).collect::<Vec<_>>()]);
        let turns: Vec<f64> = closures
            .column("time")
            .into_iter()
            .filter(|t| (0.1..0.9).contains(t))
            .map(|t| singer.turns(t) - singer.pulse[1])
            .collect();
        assert!(
            turns.len() as f64 > 0.78 * f0 && turns.windows(2).all(|pair| pair[1].round() - pair[0].round() == 1.0),
            "{f0} Hz"
        );
        assert!(turns.iter().all(|turns| (turns - turns.round()).abs() / f0 < 0.0003), "{f0} Hz");
    }
}

#[test]
fn a_breath_that_rings_in_a_narrow_band_is_no_high_note() {
    let nodes = "once = { type = 'biquad', in = 'x', shape = 'bandpass', freq = 1600, q = 8 }\n\
        twice = { type = 'biquad', in = 'once', shape = 'bandpass', freq = 1600, q = 8 }\n\
        out = { type = 'voice_pitch', in = 'twice' }";
    let [pitch] = run(nodes, ["out"], &[&noise(88200, 1)]);
    let voiced = pitch.column("f0").iter().filter(|&&hz| hz > 0.0).count();
    assert!(voiced < pitch.rows().count() / 20, "{voiced} frames");
}
