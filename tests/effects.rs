//! An effect changes what it was asked to change, and nothing else.

use crate::recordings::with_recordings;
use crate::studio::Studio;
use crate::truth::*;

const SECOND: usize = RATE as usize;
const TIMBRE_EFFECTS: [&str; 5] = [
    "breathy --set noise=0",
    "revoice --set lax=0.6",
    "revoice --set lax=-0.6",
    "dynamics --set delta=-6 --set keep_loudness=true",
    "dynamics --set delta=6 --set keep_loudness=true",
];

fn vowel(seconds: f64) -> Vec<f32> {
    Singer::at(220.0).with_vibrato(5.5, 0.02).sing(seconds)
}

fn at_level(sound: &[f32], wanted_db: f64) -> Vec<f32> {
    let gain = 10f64.powf((wanted_db - level_db(sound)) / 20.0) as f32;
    sound.iter().map(|x| gain * x).collect()
}

/// Noise with little under 4 kHz, as an /s/ has.
fn hiss(length: usize) -> Vec<f32> {
    noise(length + 2, 3).windows(3).map(|x| x[0] - 2.0 * x[1] + x[2]).collect()
}

#[test]
fn a_consonant_is_left_alone_from_its_start() {
    let vowel = vowel(1.0);
    let take = [&vowel[..], &at_level(&hiss(SECOND / 7), level_db(&vowel) - 10.0), &vowel].concat();
    let studio = Studio::new();
    studio.write_wav("in.wav", &take);
    let early_part = SECOND + SECOND / 100..SECOND + SECOND / 25;
    for effect in TIMBRE_EFFECTS {
        let changed = studio.audio(&format!("{effect} -i in.wav"));
        let change_db = level_db(&changed[early_part.clone()]) - level_db(&take[early_part.clone()]);
        assert!(change_db.abs() < 1.0, "{effect}: {change_db}");
    }
}

#[test]
fn steady_noise_does_not_swell_with_the_notes() {
    let pause = vec![0.0; SECOND];
    let voice = [&pause[..], &vowel(1.0), &pause].concat();
    let background = at_level(&noise(voice.len(), 5), level_db(&vowel(1.0)) - 25.0);
    let take: Vec<f32> = voice.iter().zip(&background).map(|(voice, noise)| voice + noise).collect();
    let studio = Studio::new();
    studio.write_wav("in.wav", &take);
    for effect in TIMBRE_EFFECTS {
        let changed = studio.audio(&format!("{effect} -i in.wav"));
        let top_db = |start: usize| band_db(&changed[start..][..SECOND / 2], RATE, 10000.0, 20000.0);
        let swell_db = top_db(SECOND * 5 / 4) - top_db(SECOND / 4);
        assert!(swell_db.abs() < 2.0, "{effect}: {swell_db}");
    }
}

#[test]
fn a_live_shift_adds_no_rumble() {
    let studio = Studio::new();
    let shifted = studio.write_wav("in.wav", &vowel(1.5)).audio("shift -i in.wav --set pitch=12 --set live=true");
    let rumble_db = band_db(inner(&shifted), RATE, 0.0, 50.0) - band_db(inner(&shifted), RATE, 0.0, 20000.0);
    assert!(rumble_db < -40.0, "{rumble_db}");
}

#[test]
fn a_missing_harmonic_does_not_burst_into_the_top_ones() {
    // The first harmonic is strong and the second is all but absent, so an octave up loses most of the power.
    let amplitude = |number: usize| match number {
        1 => 0.3,
        2 => 0.001,
        _ => 0.003,
    };
    let partial = |number: usize, t: f64| amplitude(number) * (std::f64::consts::TAU * 250.0 * number as f64 * t).sin();
    let take = samples(1.0, RATE, |t| (1..40).map(|number| partial(number, t)).sum());
    let shifted = Studio::new().write_wav("in.wav", &take).audio("shift -i in.wav --set pitch=12");
    let rise_db = band_db(inner(&shifted), RATE, 3000.0, 9000.0) - band_db(inner(&take), RATE, 3000.0, 9000.0);
    assert!(rise_db < 3.0, "{rise_db}");
}

/// How unlike itself a sound is one period later, in dB. Breath and roughness raise it.
fn aperiodicity_db(sound: &[f32]) -> f64 {
    // A part is short, so that vibrato does not count.
    let parts = sound.chunks_exact(1024).map(|part| {
        let likeness = |lag: usize| match_db(&part[..400], &part[lag..][..400]);
        -(60..600).map(likeness).fold(f64::MIN, f64::max)
    });
    median(parts)
}

#[test]
fn each_effect_is_neutral_at_zero_and_grows_on_real_notes() {
    type Measure = fn(&[f32], &[f32]) -> f64;
    let noisiness: Measure = |_, changed| aperiodicity_db(changed);
    let brightness: Measure = |_, changed| balance_db(changed, RATE);
    let dullness: Measure = |_, changed| -balance_db(changed, RATE);
    let difference: Measure = |take, changed| -match_db(take, changed);
    let effects: [(&str, f64, Measure); 8] = [
        ("breathy --set amount", 1.0, noisiness),
        ("whisper --set amount", 0.9, noisiness),
        ("rough --set jitter=0 --set shimmer=0 --set growl", 1.0, difference),
        ("revoice --set lax", 1.0, dullness),
        ("revoice --set lax", -1.0, brightness),
        ("dynamics --set delta", 9.0, brightness),
        ("dynamics --set delta", -9.0, dullness),
        ("shift --set formants", 0.6, difference),
    ];
    let Some(studio) = with_recordings() else { return };
    for (name, start_seconds) in [("vocalset_m1_long_forte_a.wav", 1.2), ("sms_soprano-E4.wav", 0.1)] {
        let take = studio.wav(&format!("takes/{name}")).0[(start_seconds * RATE) as usize..][..SECOND].to_vec();
        studio.write_wav("in.wav", &take);
        for (effect, most, measure) in effects {
            let steps =
                [0.0, 1.0, 2.0, 3.0].map(|step| studio.audio(&format!("{effect}={} -i in.wav", most * step / 3.0)));
            assert!(match_db(inner(&take), inner(&steps[0])) > 50.0, "{effect}=0 on {name}");
            let measures = steps.map(|changed| measure(inner(&take), inner(&changed)));
            // A measure of noise wavers by a few tenths of a dB.
            let grows = measures.windows(2).all(|pair| pair[1] > pair[0] - 0.3) && measures[3] > measures[0] + 1.0;
            assert!(grows, "{effect} on {name}: {measures:?}");
        }
    }
}
