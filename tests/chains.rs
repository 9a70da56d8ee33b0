//! The everyday chains do what they say, on singers whose make-up is known.

use crate::studio::Studio;
use crate::truth::*;

fn singer(f0: f64) -> Singer {
    // A real tract has a formant in every kHz.
    let formants = VOWEL_A.into_iter().chain((5..20).map(|khz| (1000.0 * f64::from(khz) + 400.0, 600.0))).collect();
    Singer { formants, ..Singer::at(f0).with_vibrato(5.0, 0.025) }
}

/// A studio with `in.wav`.
fn with(voice: &[f32]) -> Studio {
    let studio = Studio::new();
    studio.write_wav("in.wav", voice);
    studio
}

fn with_stereo(left: &[f32], right: &[f32]) -> Studio {
    let studio = Studio::new();
    let frames: Vec<f32> = left.iter().zip(right).flat_map(|(&left, &right)| [left, right]).collect();
    studio.write_wav_as("in.wav", &frames, 44100, 2);
    studio
}

fn sides(stereo: &[f32]) -> [Vec<f32>; 2] {
    [0, 1].map(|side| stereo.iter().skip(side).step_by(2).copied().collect())
}

fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    product(a, b) / (product(a, a) * product(b, b)).sqrt()
}

fn scaled(x: &[f32], factor: f32) -> Vec<f32> {
    x.iter().map(|x| factor * x).collect()
}

fn hiss(seconds: f64, seed: u64) -> Vec<f32> {
    scaled(&noise((seconds * RATE) as usize, seed), 0.1)
}

fn ratio_of(semitones: f64) -> f64 {
    (semitones / 12.0).exp2()
}

/// What a held note is like beside the pitch that it should have.
#[derive(Debug)]
struct Heard {
    cents_off: f64,
    rate_hz: f64,
    depth: f64,
}

fn hear(x: &[f32], wanted_hz: f64) -> Heard {
    let (hz, rate_hz, depth) = vibrato_of(&pitch_curve(x, RATE, wanted_hz));
    Heard { cents_off: (1200.0 * (hz / wanted_hz).log2()).abs(), rate_hz, depth }
}

/// The RMS difference in dB between two sounds' shares of power in bands of 500 Hz.
fn timbre_distance_db(a: &[f32], b: &[f32]) -> f64 {
    let share_db = |x: &[f32], low_hz: f64| band_db(x, RATE, low_hz, low_hz + 500.0) - band_db(x, RATE, 0.0, 5000.0);
    let squares = (0..8).map(|band| 500.0 * f64::from(band)).map(|hz| (share_db(a, hz) - share_db(b, hz)).powi(2));
    (squares.sum::<f64>() / 8.0).sqrt()
}

#[test]
fn shift_moves_the_pitch_and_leaves_the_formants() {
    let voice = singer(130.0).sing(1.2);
    let studio = with(&voice);
    for live in [false, true] {
        for semitones in [-5.0, 4.0] {
            let wanted_hz = 130.0 * ratio_of(semitones);
            let out = studio.audio(&format!("shift -i in.wav --set pitch={semitones} --set live={live}"));
            let heard = hear(inner(&out), wanted_hz);
            let distance_db = timbre_distance_db(&out, &singer(wanted_hz).sing(1.2));
            let louder_db = level_db(inner(&out)) - level_db(inner(&voice));
            assert!(heard.cents_off < 5.0 && (heard.depth - 0.025).abs() < 0.003, "{live} {semitones}: {heard:?}");
            assert!((heard.rate_hz - 5.0).abs() < 0.1, "{live} {semitones}: {heard:?}");
            assert!(distance_db < 3.0 && louder_db.abs() < 0.5, "{live} {semitones}: {distance_db} {louder_db}");
        }
    }
    assert!(match_db(&voice, &studio.audio("shift -i in.wav")) > 80.0);
}

#[test]
fn shift_moves_the_formants_alone_and_the_breath_with_them() {
    let large = singer(130.0);
    let formants = large.formants.iter().map(|(hz, width)| (hz * ratio_of(3.0), width * ratio_of(3.0))).collect();
    let small = Singer { formants, ..large.clone() }.sing(1.2);
    let voice = large.sing(1.2);
    let studio = with(&voice);
    let band = "[nodes]\nhiss.type = 'noise'\nout = { type = 'output', in = 'band' }\n\
        band = { type = 'biquad', in = 'hiss', shape = 'bandpass', freq = 5000, q = 3 }";
    studio.write("band.toml", band).ok("render band.toml --rate 44100 --duration 1 -o s.wav");
    let tilt_db = |x: &[f32]| band_db(x, RATE, 6500.0, 7500.0) - band_db(x, RATE, 4500.0, 5500.0);
    assert!(tilt_db(&studio.wav("s.wav").0) < -5.0);
    for live in [false, true] {
        let out = studio.audio(&format!("shift -i in.wav --set formants=3 --set live={live}"));
        let left = timbre_distance_db(&out, &small) / timbre_distance_db(&voice, &small);
        assert!(hear(inner(&out), 130.0).cents_off < 5.0 && left < 0.4, "{live}: {left}");
        assert!(tilt_db(&studio.audio(&format!("shift -i s.wav --set formants=6 --set live={live}"))) > 3.0, "{live}");
    }
}

#[test]
fn a_shift_down_keeps_the_top_of_the_band() {
    let voice = singer(260.0).sing(1.0);
    let out = with(&voice).audio("shift -i in.wav --set pitch=-12");
    let lost_db = band_db(&voice, RATE, 6500.0, 8000.0) - band_db(&out, RATE, 6500.0, 8000.0);
    assert!(lost_db.abs() < 4.0, "{lost_db}");
}

#[test]
fn a_stereo_take_keeps_its_image() {
    let voice = singer(200.0).sing(2.0);
    let in_a_room = |echo_samples: usize, seed: u64| -> Vec<f32> {
        let echo = std::iter::repeat_n(0.0, echo_samples).chain(voice.iter().copied());
        voice.iter().zip(echo).zip(hiss(2.0, seed)).map(|((x, echo), hiss)| x + 0.2 * echo + 0.02 * hiss).collect()
    };
    // The right side drops out for a moment, which must not put its phases out of step.
    let left = in_a_room(700, 1);
    let mut right = in_a_room(1130, 2);
    right[20000..24000].fill(0.0);
    let studio = with_stereo(&left, &right);
    let late = 44100..80000;
    let before = correlation(&left[late.clone()], &right[late.clone()]);
    for recipe in [
        "shift --set pitch=3",
        "shift --set pitch=3 --set live=true",
        "vibrato --set transpose=2 --set add=2",
        "soft-vibrato",
        "double",
    ] {
        let [left, right] = sides(&studio.audio(&format!("{recipe} -i in.wav")));
        let after = correlation(&left[late.clone()], &right[late.clone()]);
        assert!((after - before).abs() < 0.05, "{recipe}: {before} to {after}");
    }
}

#[test]
fn the_halves_of_shift_serve_a_patch_of_ones_own() {
    let studio = with(&singer(200.0).sing(1.0));
    let patch = r#"[nodes]
        voice = { type = "input" }
        parts = { type = "voice-analysis", voice = "voice" }
        out = { type = "output", in = "octave" }
        [nodes.octave]
        type = "voice-synthesis"
        voice = "voice"
        pitch = "parts.pitch"
        harmonics = "parts.harmonics"
        residual = "parts.residual"
        by = 12"#;
    let out = studio.write("octave.toml", patch).audio("octave.toml -i in.wav");
    assert!(hear(inner(&out), 400.0).cents_off < 5.0);
}
