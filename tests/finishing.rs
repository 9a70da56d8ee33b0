//! `clean`, the stages of a vocal chain, backing voices and loudness, on known signals.

use std::f64::consts::TAU;

use crate::studio::Studio;
use crate::sung_line::{Line, plain};
use crate::truth::*;

fn through(arguments: &str, take: &[f32]) -> Vec<f32> {
    let studio = Studio::new();
    studio.write_wav("in.wav", take);
    studio.audio(&format!("{arguments} -i in.wav"))
}

fn scaled(sound: &[f32], gain: f32) -> Vec<f32> {
    sound.iter().map(|sample| gain * sample).collect()
}

#[test]
fn clean_learns_from_a_pause_at_the_end_and_spares_a_long_note() {
    let take = [Singer::at(230.0).sing(2.0), vec![0.0; RATE as usize]].concat();
    let hum = samples(3.0, RATE, |t| (TAU * 50.0 * t).sin() + 0.5 * (TAU * 150.0 * t).sin());
    for added in [noise(take.len(), 1), hum] {
        let gain = 10_f64.powf((level_db(&take) - level_db(&added) - 20.0) / 20.0) as f32;
        let spoilt: Vec<f32> = take.iter().zip(&added).map(|(voice, added)| voice + gain * added).collect();
        let gained_db = match_db(&take, &through("clean", &spoilt)) - 20.0;
        assert!(gained_db > 4.0, "{gained_db}");
    }
    assert!(match_db(&take, &through("clean", &take)) > 50.0);
}

#[test]
fn a_stereo_take_is_finished_as_each_of_its_channels_would_be() {
    let voice = [vec![0.0; RATE as usize / 2], Singer::at(230.0).sing(0.5)].concat();
    let take: Vec<f32> = voice.iter().zip(noise(voice.len(), 1)).map(|(voice, hiss)| voice + 0.005 * hiss).collect();
    let studio = Studio::new();
    studio.write_wav_as("in.wav", &take.iter().flat_map(|&sample| [sample; 2]).collect::<Vec<_>>(), RATE as u32, 2);
    for recipe in ["clean", "gate", "de-breath", "saturate", "limit --set gain=20"] {
        let left: Vec<f32> = studio.audio(&format!("{recipe} -i in.wav")).into_iter().step_by(2).collect();
        assert!(match_db(&through(recipe, &take), &left) > 60.0, "{recipe}");
    }
}

#[test]
fn the_limiter_sees_peaks_between_samples_and_leaves_a_quiet_take() {
    // Its samples lie 3 dB under its peaks.
    let tone = samples(0.5, RATE, |t| (TAU * (RATE / 4.0 * t + 0.125)).sin());
    let height_db = 20.0 * (peak(inner(&through("limit --set ceiling=-2", &tone))) * 2_f32.sqrt()).log10();
    assert!((height_db + 2.0).abs() < 0.1, "{height_db}");
    let quiet = scaled(&tone, 0.5);
    assert_eq!(through("limit", &quiet), quiet);
}

#[test]
fn saturation_is_the_curve_that_it_states_and_neutral_at_0() {
    let tone = samples(0.3, RATE, |t| 0.5 * (TAU * 300.0 * t).sin());
    let curve: Vec<f32> = tone.iter().map(|x| 0.18 * (9.0 * x).tanh() / (9.0_f32 * 0.18).tanh()).collect();
    assert!(match_db(inner(&curve), inner(&through("saturate --set drive=20", &tone))) > 60.0);
    assert_eq!(through("saturate --set drive=0", &tone), tone);
}

#[test]
fn pauses_and_breaths_are_turned_down_and_the_voice_is_not() {
    let voice = Singer::at(220.0).sing(1.0);
    let hiss = noise(RATE as usize, 2);
    let breath: Vec<f32> = hiss.windows(24).map(|near| near.iter().sum::<f32>() / 24.0).collect();
    for (recipe, other, level, wanted_db) in [("gate", &hiss, -70.0, 24.0), ("de-breath", &breath, -45.0, 9.0)] {
        let other = scaled(other, 10_f64.powf((level - level_db(other)) / 20.0) as f32);
        let result = through(recipe, &[&other[..], &voice].concat());
        let (first, second) = result.split_at(other.len());
        let cut_db = level_db(inner(&other)) - level_db(inner(first));
        assert!((cut_db - wanted_db).abs() < 2.0, "{recipe}: {cut_db}");
        assert!(match_db(inner(&voice), inner(second)) > 30.0, "{recipe}");
    }
}

#[test]
fn a_lead_vocal_stays_under_its_ceiling() {
    let highest = peak(&through("lead-vocal --set style=pop --set gain=30", &Singer::at(220.0).sing(0.6)));
    assert!((0.8..=0.8915).contains(&highest), "{highest}");
}

#[test]
fn a_backing_voice_sings_the_chart_and_never_the_singers_note() {
    let line = Line::of([plain(60.0, 0.5), plain(62.0, 0.5), plain(57.0, 0.5)]);
    let arguments = "backing --set 'chords=C:1 G:1 Dm7:1' --set tempo=120 --set voices=1 --set dry=0 --set looseness=0";
    let left: Vec<f32> = through(arguments, &line.sing()).into_iter().step_by(2).collect();
    let errors = line.errors(&left, 1.0, |key| {
        if key == 62.0 {
            67.0
        } else if key == 60.0 {
            64.0
        } else {
            60.0
        }
    });
    assert!(errors.iter().all(|&cents| cents < 10.0), "{errors:?}");
}

#[test]
fn a_grid_has_one_loudness_and_a_table() {
    let studio = Studio::new();
    studio.write_wav("in.wav", &sine(997.0, 1.0));
    studio.ok("grid limit -i in.wav -o trial --vary ceiling=-20,-30 --loudness -20");
    assert_eq!(studio.text("trial/grid.csv"), "file,ceiling\n001.wav,-20\n002.wav,-30\n");
    // At this frequency, LUFS are the level in dB.
    for name in ["trial/001.wav", "trial/002.wav"] {
        assert!((level_db(&studio.wav(name).0) + 20.0).abs() < 0.2);
    }
    assert!(studio.ok("render limit -i in.wav -o loud.wav --loudness -1").contains("clips"));
}
