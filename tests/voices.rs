//! The recipes on any voice: high or low, faint, noisy, in stereo, and through a microphone.

use std::f64::consts::TAU;

use crate::studio::Studio;
use crate::truth::*;

const SECOND: usize = RATE as usize;

fn note(f0: f64, seconds: f64) -> Vec<f32> {
    Singer::at(f0).with_vibrato(5.5, 0.02).sing(seconds)
}

fn scaled(sound: &[f32], gain: f32) -> Vec<f32> {
    sound.iter().map(|x| gain * x).collect()
}

fn sum(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// A note with a second of faint hiss on each side.
fn note_between_pauses() -> Vec<f32> {
    let pause = vec![0.0; SECOND];
    sum(&[&pause[..], &note(220.0, 1.0), &pause].concat(), &scaled(&noise(3 * SECOND, 1), 1e-4))
}

/// The times and pitches of the voiced rows of `pitch`.
fn voiced_rows(studio: &Studio, sound: &[f32]) -> Vec<(f64, f64)> {
    let table = studio.write_wav("in.wav", sound).table("pitch -i in.wav");
    table["time"].iter().copied().zip(table["f0"].iter().copied()).filter(|&(_, hz)| hz > 0.0).collect()
}

fn cents(hz: f64, wanted_hz: f64) -> f64 {
    1200.0 * (hz / wanted_hz).log2().abs()
}

/// The level round a harmonic of a note with vibrato.
fn harmonic_db(sound: &[f32], f0: f64, number: f64) -> f64 {
    band_db(sound, RATE, (number - 0.4) * f0, (number + 0.4) * f0)
}

fn h1_h2_db(sound: &[f32], f0: f64) -> f64 {
    harmonic_db(sound, f0, 1.0) - harmonic_db(sound, f0, 2.0)
}

fn channel(stereo: &[f32], index: usize) -> Vec<f32> {
    stereo.iter().skip(index).step_by(2).copied().collect()
}

fn write_stereo(studio: &Studio, name: &str, left: &[f32], right: &[f32]) {
    let both: Vec<f32> = left.iter().zip(right).flat_map(|(&left, &right)| [left, right]).collect();
    studio.write_wav_as(name, &both, 44100, 2);
}

#[test]
fn a_panned_singer_stays_in_place() {
    let studio = Studio::new();
    let voice = note(200.0, 0.8);
    write_stereo(&studio, "in.wav", &voice, &scaled(&voice, 0.25));
    studio.write_wav("other.wav", &note(260.0, 0.8));
    for recipe in [
        "breathy",
        "dynamics --set delta=6",
        "crescendo",
        "revoice --set lax=-0.6",
        "whisper",
        "lf-excite",
        "cross-voice -i other=other.wav",
        "source-filter",
        "lp-roundtrip",
    ] {
        let out = studio.audio(&format!("{recipe} -i in.wav"));
        let wanted_right = scaled(&channel(&out, 0), 0.25);
        assert!(match_db(inner(&wanted_right), inner(&channel(&out, 1))) > 50.0, "{recipe}");
    }
}

/// One filter for all channels keeps any relation between them. Here the right one is the left
/// with an echo, whose comb would lead an analysis of each channel to another result.
#[test]
fn one_correction_serves_channels_that_differ_or_cancel() {
    let studio = Studio::new();
    let voice = note(200.0, 1.5);
    let with_echo = |sound: &[f32]| sum(sound, &scaled(&[&[0.0; 20], sound].concat(), -0.8));
    let turned_over = |sound: &[f32]| scaled(sound, -1.0);
    for relation in [&with_echo as &dyn Fn(&[f32]) -> Vec<f32>, &turned_over] {
        write_stereo(&studio, "in.wav", &voice, &relation(&voice));
        for recipe in ["breathy --set noise=0", "dynamics --set delta=6", "revoice --set lax=-0.6"] {
            let out = studio.audio(&format!("{recipe} -i in.wav"));
            let left = channel(&out, 0);
            assert!(match_db(inner(&relation(&left)), inner(&channel(&out, 1))) > 30.0, "{recipe}");
            assert!(match_db(&voice, &left) < 15.0, "{recipe} did nothing");
        }
    }
}

#[test]
fn an_analysis_still_has_rows_for_each_channel() {
    let studio = Studio::new();
    write_stereo(&studio, "in.wav", &note(200.0, 0.5), &note(310.0, 0.5));
    for recipe in ["pitch", "arx-lf"] {
        let table = studio.table(&format!("{recipe} -i in.wav"));
        for (channel, wanted_hz) in [(1.0, 200.0), (2.0, 310.0)] {
            let rows = table["f0"].iter().zip(&table["channel"]).filter(|(_, number)| **number == channel);
            assert!(cents(median(rows.map(|(hz, _)| *hz)), wanted_hz) < 30.0, "{recipe}");
        }
    }
}

#[test]
fn every_pitch_from_50_to_2100_hz_is_found_and_acted_on() {
    let studio = Studio::new();
    for f0 in [50.0, 64.0, 120.0, 900.0, 1480.0, 2100.0] {
        let singer = Singer::at(f0).with_vibrato(5.5, 0.02);
        let voice = singer.sing(0.8);
        let rows = voiced_rows(&studio, &voice);
        assert!(rows.len() > 170, "{f0} Hz");
        assert!(rows.iter().all(|&(time, hz)| cents(hz, singer.pitch(time)) < 100.0), "{f0} Hz");
        for recipe in ["dynamics --set delta=-8 --set keep_loudness=true", "revoice --set lax=1"] {
            let out = studio.audio(&format!("{recipe} -i in.wav"));
            assert!(h1_h2_db(inner(&out), f0) > h1_h2_db(inner(&voice), f0) + 1.0, "{recipe} at {f0} Hz");
        }
        assert!(match_db(inner(&voice), inner(&studio.audio("breathy -i in.wav"))) < 25.0, "breathy at {f0} Hz");
    }
}

#[test]
fn the_pitch_follows_wide_leaps_through_noise() {
    let melody_hz = [80.0, 330.0, 55.0, 1400.0];
    let notes: Vec<Vec<f32>> = melody_hz.iter().map(|&f0| note(f0, 0.5)).collect();
    let even = |note: &Vec<f32>| scaled(note, 0.1 / 10f32.powf(level_db(note) as f32 / 20.0));
    // Even noise from -1 to 1 has an RMS level of 0.58, so this is 6 dB under the voice.
    let sound = sum(&notes.iter().flat_map(even).collect::<Vec<f32>>(), &scaled(&noise(2 * SECOND, 1), 0.087));
    let rows = voiced_rows(&Studio::new(), &sound);
    let is_right = |&&(time, hz): &&(f64, f64)| cents(hz, melody_hz[((2.0 * time) as usize).min(3)]) < 60.0;
    let hops = 2.0 * RATE / 192.0;
    assert!(rows.iter().filter(is_right).count() as f64 > 0.94 * hops);
}

#[test]
fn a_rough_note_is_found_well_above_a_clear_low_one() {
    let rough = note(190.0, 0.5);
    // Only a tenth of this noise lies in the band that the tracker hears, where it is 5 dB under the voice.
    let noise_gain = 3.0 * 10f32.powf(level_db(&rough) as f32 / 20.0);
    let sound = [note(72.0, 0.5), sum(&rough, &scaled(&noise(SECOND, 1), noise_gain))].concat();
    let rows = voiced_rows(&Studio::new(), &sound);
    assert!(rows.iter().filter(|&&(_, hz)| cents(hz, 190.0) < 60.0).count() > 100);
}

#[test]
fn a_faint_take_gives_the_same_result() {
    let studio = Studio::new();
    let voice = note_between_pauses();
    studio.write_wav("in.wav", &voice).write_wav("faint.wav", &scaled(&voice, 0.002));
    for recipe in ["breathy", "dynamics --set delta=-6", "revoice --set lax=0.7", "lf-excite", "whisper"] {
        let usual = studio.audio(&format!("{recipe} -i in.wav"));
        let faint = studio.audio(&format!("{recipe} -i faint.wav"));
        assert!(match_db(&usual, &scaled(&faint, 500.0)) > 25.0, "{recipe}");
    }
}

#[test]
fn buzz_offset_and_rumble_are_not_voice() {
    let studio = Studio::new();
    let voice = note_between_pauses();
    let buzz =
        |hz: f64| samples(3.0, RATE, |t| (1..6).map(f64::from).map(|k| 2e-3 * (TAU * hz * k * t).sin() / k).sum());
    let offset = vec![0.01; voice.len()];
    let rumble = scaled(&sine(25.0, 3.0), 0.02);
    for addition in [&buzz(50.0), &buzz(60.0), &buzz(100.0), &buzz(120.0), &offset, &rumble] {
        let rows = voiced_rows(&studio, &sum(&voice, addition));
        assert!(rows.len() > 200 && rows.iter().all(|(time, _)| (0.97..2.03).contains(time)));
    }
    let hiss_db = |sound: &[f32]| {
        let whispered = studio.write_wav("in.wav", sound).audio("whisper -i in.wav");
        level_db(&whispered[SECOND / 4..3 * SECOND / 4])
    };
    for addition in [offset, rumble] {
        assert!(hiss_db(&sum(&voice, &addition)) < hiss_db(&voice) + 3.0);
    }
}

#[test]
fn a_room_that_booms_before_the_first_note_is_not_voice_and_a_bass_is() {
    let studio = Studio::new();
    let partial = |t: f64, k: f64| 2e-4 * (TAU * (76.0 + 2.3 * k) * t + k * k).sin();
    let boom = samples(3.0, RATE, |t| (0..10).map(|k| partial(t, f64::from(k))).sum());
    let room = sum(&boom, &scaled(&noise(3 * SECOND, 1), 3e-4));
    let pause = vec![0.0; SECOND];
    for f0 in [55.0, 85.0, 220.0] {
        let voice = [&pause[..], &scaled(&note(f0, 1.0), 0.1), &pause].concat();
        let rows = voiced_rows(&studio, &sum(&voice, &room));
        assert!(rows.len() > 200, "{f0} Hz: {} rows", rows.len());
        assert!(rows.iter().all(|(time, _)| *time > 0.96), "{f0} Hz from {} s", rows[0].0);
    }
}

#[test]
fn a_recipe_that_finds_no_voice_says_so() {
    let studio = Studio::new();
    studio.write_wav("hiss.wav", &scaled(&noise(SECOND, 1), 0.1)).write_wav("note.wav", &note(220.0, 0.5));
    for recipe in ["breathy", "dynamics", "revoice", "lf-excite", "pitch", "arx-lf", "envelope-fit"] {
        let printed = |arguments: &str| studio.ok(&format!("render {recipe} {arguments} -o out.csv"));
        assert!(printed("-i hiss.wav").contains("found no voice"), "{recipe}");
        assert!(!printed("-i note.wav").contains("warning"), "{recipe}");
    }
    assert!(studio.ok("render breathy -i hiss.wav --set lowest=80 --set highest=900 -o out.wav").contains("80 to 900"));
}

#[test]
fn a_take_that_starts_in_a_note_has_no_negative_time() {
    let studio = Studio::new();
    for start in (4000..4400).step_by(50) {
        studio.write_wav("in.wav", &note(110.0, 0.3)[start..]);
        let periods = studio.table("arx-lf -i in.wav -o bursts=bursts.csv");
        for times in [&periods["time"], &periods["closure"], &studio.columns("bursts.csv")["time"]] {
            assert!((0.0..0.04).contains(&times[0]));
        }
    }
}

#[test]
fn revoice_changes_the_harmonics_as_a_laxer_pulse_would() {
    // Fant's typical pulses for an Rd of 1 and of 1.73, which is `lax = 0.5`.
    let modal = Singer { pulse: [0.484, 0.650, 0.038], ..Singer::at(200.0) }.sing(1.5);
    let lax = Singer { pulse: [0.535, 0.765, 0.073], ..Singer::at(200.0) }.sing(1.5);
    let out = Studio::new().write_wav("in.wav", &modal).audio("revoice -i in.wav --set lax=0.5");
    let against_first = |sound: &[f32], number: f64| {
        harmonic_db(&sound[SECOND / 2..], 200.0, number) - harmonic_db(&sound[SECOND / 2..], 200.0, 1.0)
    };
    for number in [2.0, 3.0, 5.0, 10.0, 17.0] {
        assert!(against_first(&lax, number) < against_first(&modal, number) - 3.0);
        assert!((against_first(&out, number) - against_first(&lax, number)).abs() < 1.0, "harmonic {number}");
    }
}

/// A high, rough note, on which the fits jump.
#[test]
fn the_change_is_steady_whatever_the_fit_does() {
    let voice = sum(&note(620.0, 2.0), &scaled(&noise(2 * SECOND, 1), 0.01));
    let studio = Studio::new();
    studio.write_wav("in.wav", &voice);
    for recipe in ["revoice --set lax=-0.8", "revoice --set lax=0.8", "dynamics --set delta=8", "breathy --set noise=0"]
    {
        let out = studio.audio(&format!("{recipe} -i in.wav"));
        let gain_db = |start: usize| {
            band_db(&out[start..][..1024], RATE, 2000.0, 4000.0)
                - band_db(&voice[start..][..1024], RATE, 2000.0, 4000.0)
        };
        let gains_db: Vec<f64> = (SECOND / 2..2 * SECOND - 4096).step_by(512).map(gain_db).collect();
        assert!(gains_db.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1.5), "{recipe}");
        assert!(median(gains_db).abs() > 2.0, "{recipe}");
    }
}

/// Real singers' H1-H2 rises by 5.8 dB from forte to piano, and their top octave hardly moves.
#[test]
fn singing_softer_lifts_the_first_harmonic_and_spares_the_top() {
    let voice = sum(&note(200.0, 1.5), &scaled(&noise(2 * SECOND, 1), 1e-3));
    let soft = Studio::new().write_wav("in.wav", &voice).audio("dynamics -i in.wav --set delta=-7.5");
    let share_change_db = |low_hz: f64, high_hz: f64| {
        let share_db = |sound: &[f32]| band_db(inner(sound), RATE, low_hz, high_hz) - level_db(inner(sound));
        share_db(&soft) - share_db(&voice)
    };
    assert!((h1_h2_db(&soft, 200.0) - h1_h2_db(&voice, 200.0) - 5.8).abs() < 2.0);
    assert!(share_change_db(2000.0, 4000.0) < -7.0);
    assert!(share_change_db(8000.0, 14000.0).abs() < 3.5);
}

#[test]
fn live_settings_take_30_ms_at_most_and_come_close_to_the_full_result() {
    let voice = note(200.0, 1.5);
    let studio = Studio::new();
    studio.write_wav("in.wav", &voice);
    for recipe in ["dynamics --set delta=-6", "revoice --set lax=-0.6"] {
        for rate in [8000, 16000, 22050, 32000, 44100, 48000, 96000] {
            let printed = studio.ok(&format!("check {recipe} --set live=true --rate {rate}"));
            let latency_ms: f64 = printed.split("latency ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
            assert!(latency_ms <= 30.0, "{printed}");
        }
        let change_db = |live: bool| {
            balance_db(&studio.audio(&format!("{recipe} -i in.wav --set live={live}")), RATE) - balance_db(&voice, RATE)
        };
        assert!(change_db(true).abs() > 3.0 && (change_db(true) - change_db(false)).abs() < 2.0, "{recipe}");
    }
}

#[test]
fn the_window_lengthens_on_a_steady_low_note_only() {
    let studio = Studio::new();
    let tracks_differ = |voice: &[f32]| {
        studio.write_wav("in.wav", &sum(voice, &scaled(&noise(SECOND, 1), 0.01)));
        studio.table("partials -i in.wav")["freq"] != studio.table("partials -i in.wav --set steady=70ms")["freq"]
    };
    assert!(tracks_differ(&Singer::at(125.0).sing(0.5)));
    assert!(!tracks_differ(&Singer::at(250.0).sing(0.5)));
}

#[test]
fn the_comb_parts_harmonics_from_what_lies_between_them() {
    let studio = Studio::new();
    let harmonic = sine(3.0 * 217.0, 0.5);
    let between = sine(7.5 * 217.0, 0.5);
    studio.write_wav("in.wav", &sum(&harmonic, &between)).write(
        "comb.toml",
        "[nodes]\nvoice.type = 'input'\npitch = { type = 'to_pitch', in = 217 }\n\
         comb = { type = 'harmonic_comb', in = 'voice', pitch = 'pitch' }\nout = { type = 'output', in = 'comb' }",
    );
    let found = studio.audio("comb.toml -i in.wav -o comb.residual=rest.wav");
    assert!(match_db(inner(&harmonic), inner(&found)) > 60.0);
    assert!(match_db(inner(&between), inner(&studio.wav("rest.wav").0)) > 60.0);
}
