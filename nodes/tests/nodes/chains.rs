//! The small nodes that the everyday chains are made of, each against a formula.

use std::f64::consts::{PI, TAU};

use crate::harness::{numbers, run, silence};
use crate::truth::{RATE, impulse, level_db, match_db, noise, peak, sine, spectrum_db, spurs_db};

const FRAME_SECONDS: f64 = 64.0 / RATE;

fn at(control: &[f32], seconds: f64) -> f64 {
    control[(seconds / FRAME_SECONDS) as usize].into()
}

/// A `pitch` that goes through these MIDI notes.
fn pitch_through(points: &str) -> String {
    format!(
        "note = {{ type = 'curve', points = {points} }}\nhz = {{ type = 'to_hz', in = 'note' }}\n\
         pitch = {{ type = 'to_pitch', in = 'hz' }}\n"
    )
}

/// A `sung` control: the MIDI note of a pitch.
fn as_note(wire: &str) -> String {
    format!("f0 = {{ type = 'pitch_controls', in = '{wire}' }}\nsung = {{ type = 'to_semitones', in = 'f0' }}\n")
}

#[test]
fn hz_and_semitones_count_as_midi_does() {
    let nodes = "a = { type = 'to_semitones', in = 261.6256 }\nb = { type = 'to_hz', in = 57, tuning = 415 }";
    let [note, hz] = run(nodes, ["a", "b"], &[&silence(0.01)]).map(|carried| carried.numbers[0]);
    assert!((note - 60.0).abs() < 1e-4 && (hz - 207.5).abs() < 1e-3, "{note} {hz}");
}

#[test]
fn quantise_steps_through_a_scale_and_holds_its_note_at_a_border() {
    let quantised = |points: &str, keys: &str| {
        let nodes =
            format!("{}{}q = {{ type = 'quantise', in = 'pitch', {keys} }}", pitch_through(points), as_note("q"));
        let [sung] = run(&nodes, ["sung"], &[&silence(1.1)]);
        let mut notes: Vec<i32> = sung.numbers.iter().map(|note| note.round() as i32).collect();
        notes.dedup();
        notes
    };
    let octave = "[[0, 58], [1, 70]]";
    assert_eq!(quantised(octave, "key = 'Bb', scale = 'major'"), [58, 60, 62, 63, 65, 67, 69, 70]);
    assert_eq!(quantised(octave, "key = 'Bb', scale = 'major', steps = -2"), [55, 57, 58, 60, 62, 63, 65, 67]);
    let wavering = "[[0, 60.4], [0.3, 60.6], [0.6, 60.4], [1, 60.6]]";
    assert_eq!(quantised(wavering, "hysteresis = 0"), [60, 61, 60, 61]);
    assert_eq!(quantised(wavering, "hysteresis = 0.2"), [60]);
}

#[test]
fn a_note_takes_in_its_scoop_and_knows_its_start_and_end() {
    let nodes = pitch_through("[[0, 57], [0.06, 60], [0.5, 60], [0.52, 64], [1.3, 64], [1.32, 62]]")
        + &as_note("notes")
        + "notes = { type = 'find_notes', in = 'pitch', lookahead = 1 }";
    let taps = ["sung", "notes.elapsed", "notes.remaining", "notes.length"];
    let [sung, elapsed, remaining, length] = run(&nodes, taps, &[&silence(2.0)]).map(|carried| carried.numbers);
    assert!((at(&sung, 0.02) - 60.0).abs() < 0.01 && (at(&sung, 0.55) - 64.0).abs() < 0.01);
    let times = [at(&elapsed, 0.7), at(&remaining, 0.7), at(&length, 0.7), at(&length, 0.1)];
    for (got, wanted) in times.into_iter().zip([0.2, 0.6, 0.8, 0.5]) {
        assert!((got - wanted).abs() < 0.02, "{times:?}");
    }
}

#[test]
fn a_swing_is_measured() {
    let nodes = "wave = { type = 'lfo', rate = 6.3, depth = 0.4 }\nswing = { type = 'measure_swing', in = 'wave' }";
    let [depth, rate] = run(nodes, ["swing.depth", "swing.rate"], &[&silence(1.0)]).map(|carried| carried.numbers);
    for seconds in [0.4, 0.43, 0.46] {
        assert!((at(&depth, seconds) - 0.4).abs() < 0.01 && (at(&rate, seconds) - 6.3).abs() < 0.15);
    }
}

#[test]
fn controls_are_metered_compared_held_and_made_at_random() {
    let nodes = "level = { type = 'level_meter', in = 'x' }\n\
        loud = { type = 'compare', in = 'level', threshold = '-10 dB' }\n\
        clock = { type = 'lfo', rate = 4 }\n\
        time = { type = 'curve', points = [[0, 0], [9, 9]] }\n\
        held = { type = 'sample_hold', in = 'time', trigger = 'clock' }\n\
        wild = { type = 'random', rate = 50, centre = 3, depth = 2 }";
    let tone = [sine(1000.0, 1.0), silence(3.0)].concat();
    let [level, loud, held, wild] =
        run(nodes, ["level", "loud", "held", "wild"], &[&tone]).map(|carried| carried.numbers);
    assert!((at(&level, 0.5) - level_db(&tone[..44100])).abs() < 0.1);
    assert_eq!([at(&loud, 0.5), at(&loud, 1.5)], [1.0, 0.0]);
    assert!((at(&held, 0.7) - 0.5).abs() < 0.003 && (at(&held, 0.8) - 0.75).abs() < 0.003);
    let swing: Vec<f32> = wild.iter().map(|value| value - 3.0).collect();
    let turns = swing.windows(3).filter(|three| (three[1] - three[0]) * (three[2] - three[1]) < 0.0).count();
    // Of 200 random values, two in three are a peak or a dip.
    assert!((1.8..=2.0).contains(&peak(&swing)) && (110..160).contains(&turns), "{turns}");
}

#[test]
fn a_saw_and_a_pulse_have_their_fourier_series_and_no_aliases() {
    let saw = numbers("out = { type = 'oscillator', freq = 1230 }", &silence(1.0));
    let pulse = numbers("out = { type = 'oscillator', freq = 1230, shape = 'pulse', width = 0.3 }", &silence(1.0));
    let saw_db = spectrum_db(&saw);
    let pulse_db = spectrum_db(&pulse);
    for number in [1, 2, 7, 15] {
        let saw_amplitude = 2.0 / (PI * number as f64);
        let pulse_amplitude = 2.0 * saw_amplitude * (PI * 0.3 * number as f64).sin().abs();
        assert!((saw_db[1230 * number] - 20.0 * saw_amplitude.log10()).abs() < 0.01);
        assert!((pulse_db[1230 * number] - 20.0 * pulse_amplitude.log10()).abs() < 0.01);
    }
    assert!(spurs_db(&saw, RATE, 1230.0) < -90.0 && spurs_db(&pulse, RATE, 1230.0) < -90.0);
}

#[test]
fn a_filter_from_formants_is_the_tract() {
    let nodes = "vowel = { type = 'vowel', voice = 'tenor' }\n\
        filter = { type = 'formants_to_filter', in = 'vowel' }\n\
        a = { type = 'tract', in = 'x', formants = 'vowel' }\n\
        b = { type = 'all_pole', in = 'x', filter = 'filter' }";
    let [tract, filtered] = run(nodes, ["a", "b"], &[&impulse(8000, 1000)]).map(|carried| carried.numbers);
    assert!(match_db(&tract, &filtered) > 40.0, "{}", match_db(&tract, &filtered));
}

#[test]
fn convolve_gives_the_sum_of_products() {
    let sound = noise(6000, 1);
    let response = noise(1500, 2);
    let product = |n: usize| (0..=n.min(1499)).map(|k| response[k] * sound[n - k]).sum();
    let wanted: Vec<f32> = (0..sound.len()).map(product).collect();
    let nodes = "whole = { type = 'convolve', in = 'x', response = 'y', normalise = false }";
    let [whole] = run(nodes, ["whole"], &[&sound, &response]);
    assert!(match_db(&wanted, &whole.numbers) > 100.0 && whole.remarks.is_empty());
    let nodes = "cut = { type = 'convolve', in = 'x', response = 'y', length = 0.02 }";
    assert!(run(nodes, ["cut"], &[&sound, &response])[0].remarks[0].contains("was cut"));
}

#[test]
fn reverb_dies_away_in_its_time_and_keeps_the_power() {
    for decay in [0.5, 2.0] {
        let nodes = format!("out = {{ type = 'reverb', in = 'x', decay = {decay}, damping = 4000 }}");
        let burst = |hz: f64| -> Vec<f32> {
            let wave = |n: usize| (TAU * hz * n as f64 / RATE).sin() * (PI * n as f64 / 220.0).sin().powi(2);
            (0..88200).map(|n| if n < 220 { wave(n) as f32 } else { 0.0 }).collect()
        };
        let fall_db = |x: &[f32]| {
            let part = |share: f64| &x[(share * decay * RATE) as usize..][..(0.2 * decay * RATE) as usize];
            level_db(part(0.15)) - level_db(part(0.65))
        };
        let low = numbers(&nodes, &burst(400.0));
        let high = numbers(&nodes, &burst(4000.0));
        let louder_db = level_db(&low) - level_db(&burst(400.0));
        assert!((fall_db(&low) - 30.0).abs() < 3.0 && louder_db.abs() < 3.0, "{decay}: {} {louder_db}", fall_db(&low));
        assert!((fall_db(&high) - 60.0).abs() < 10.0, "{decay}: {}", fall_db(&high));
    }
}

#[test]
fn a_slow_slide_of_a_semitone_starts_a_note_and_an_unseen_end_is_far_off() {
    let nodes = pitch_through("[[0, 69], [1.0, 69], [1.3, 68.1]]") + "notes = { type = 'find_notes', in = 'pitch' }";
    let [elapsed, remaining] =
        run(&nodes, ["notes.elapsed", "notes.remaining"], &[&silence(3.0)]).map(|carried| carried.numbers);
    assert!((0.6..0.9).contains(&at(&elapsed, 2.0)), "{}", at(&elapsed, 2.0));
    assert_eq!(at(&remaining, 0.3), 60.0);
}
