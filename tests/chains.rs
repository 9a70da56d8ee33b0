//! The everyday chains do what they say, on singers whose make-up is known.

use crate::studio::Studio;
use crate::sung_line::{hz_of, midi};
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
        "tune",
        "harmony",
        "stretch --set factor=1.1",
        "rough",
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

const NOTE_SAMPLES: usize = 44100;

/// A second on each MIDI key.
fn line(keys: &[f64]) -> Vec<f32> {
    keys.iter().flat_map(|&key| singer(hz_of(key)).sing(1.0)).collect()
}

/// Three whole cycles of the vibrato, late in a note of such a line.
fn note(line: &[f32], index: usize) -> &[f32] {
    &line[index * NOTE_SAMPLES..][13000..40400]
}

fn assert_sings(line: &[f32], keys: &[f64], most_cents: f64, what: &str) {
    for (index, &key) in keys.iter().enumerate() {
        let heard = hear(note(line, index), hz_of(key));
        assert!(heard.cents_off < most_cents && (heard.depth - 0.025).abs() < 0.005, "{what}, key {key}: {heard:?}");
    }
}

/// The level of the partial at a frequency, with its vibrato.
fn partial_db(x: &[f32], hz: f64) -> f64 {
    band_db(x, RATE, 0.95 * hz, 1.05 * hz)
}

#[test]
fn tune_snaps_to_a_key_from_gentle_to_hard() {
    let studio = with(&line(&[55.4, 57.7, 65.7]));
    let tuned = |keys: &str| studio.audio(&format!("tune -i in.wav --set key=G --set scale=major {keys}"));
    assert_sings(&tuned(""), &[55.0, 57.0, 66.0], 4.0, "in full");
    assert_sings(&tuned("--set amount=0.5"), &[55.2, 57.35, 65.85], 4.0, "by half");
    assert_sings(&tuned("--set live=true"), &[55.0, 57.0, 66.0], 8.0, "live");
    let hard = hear(note(&tuned("--set speed=0 --set vibrato=0"), 1), hz_of(57.0));
    assert!(hard.cents_off < 2.0 && hard.depth < 0.002, "{hard:?}");
    studio.fails(1, "render tune -i in.wav -o out.wav --set scale=sad", &["major", "minor", "chromatic"]);
    studio.fails(1, "render tune -i in.wav -o out.wav --set key=H", &["F#", "Bb"]);
}

#[test]
fn tune_follows_a_midi_file_and_leaves_its_rests_alone() {
    let studio = with(&line(&[55.4, 57.3, 60.3]));
    studio.write("tune.mid", midi(&[&[57], &[], &[59]])).write("late.mid", midi(&[&[], &[], &[], &[], &[59]]));
    assert_sings(&studio.audio("tune -i in.wav -i midi=tune.mid"), &[57.0, 57.3, 59.0], 4.0, "MIDI");
    assert!(studio.ok("render tune -i in.wav -i midi=late.mid -o out.wav").contains("nothing was moved"));
}

#[test]
fn harmony_is_diatonic_and_holds_still() {
    let studio = with(&line(&[57.0, 60.0, 64.0]));
    let thirds = [60.0, 64.0, 67.0];
    assert_sings(&studio.audio("harmony -i in.wav --set dry=0"), &thirds, 6.0, "a third up");
    // Live, a note's first moments can be misjudged, so only its second half is held to the interval.
    let live = studio.audio("harmony -i in.wav --set dry=0 --set live=true");
    for (note, key) in live.chunks(NOTE_SAMPLES).zip(thirds) {
        let heard = hear(&note[22050..40400], hz_of(key));
        assert!(heard.cents_off < 6.0, "live, key {key}: {heard:?}");
    }
    // The vibrato crosses the border between E and F, whose thirds differ, in every cycle.
    let out = with(&line(&[64.4])).audio("harmony -i in.wav --set dry=0 --set follow=1");
    let curve = pitch_curve(inner(&out), RATE, hz_of(67.4));
    assert!(curve.iter().all(|hz| (hz / hz_of(67.4) - 1.0).abs() < 0.03));
}

#[test]
fn harmony_sings_each_note_of_a_chord() {
    let studio = with(&line(&[57.0, 57.0]));
    studio.write("chords.mid", midi(&[&[60, 64, 67], &[62]]));
    let out = studio.audio("harmony -i in.wav -i midi=chords.mid --set dry=0");
    let level_of = |key: f64| partial_db(note(&out, 0), hz_of(key));
    assert!([60.0, 64.0, 67.0].into_iter().all(|key| level_of(key) > level_of(57.0) + 30.0));
    assert!(hear(note(&out, 1), hz_of(62.0)).cents_off < 4.0);
    let alone = studio.audio("harmony -i in.wav -i midi=chords.mid --set dry=0 --set voices=1 --set level=0");
    assert!((level_db(note(&alone, 1)) - level_db(&line(&[57.0]))).abs() < 0.5, "chord-singer is as loud as the take");
}

#[test]
fn repitch_imposes_an_edited_table_and_keeps_an_unedited_one() {
    let studio = with(&line(&[55.0]));
    let out = studio.write("rise.csv", "time,f0\n0,180\n0.5,200\n1,220\n").audio("repitch -i in.wav -i pitch=rise.csv");
    for (seconds, hz) in [(0.25, 190.0), (0.75, 210.0)] {
        let middle = (seconds * RATE) as usize;
        let heard = hear(&out[middle - 3000..middle + 3000], hz);
        assert!(heard.cents_off < 5.0, "{heard:?}");
    }
    studio.ok("render pitch -i in.wav -o own.PitchTier");
    assert_sings(&studio.audio("repitch -i in.wav -i pitch=own.PitchTier"), &[55.0], 3.0, "unedited");
}

#[test]
fn unvoiced_sound_passes_through_in_time() {
    let consonant = hiss(0.7, 1);
    let studio = with(&consonant);
    for recipe in ["shift --set pitch=7", "tune", "harmony --set dry=0 --set level=0", "rough"] {
        assert!(match_db(&consonant, &studio.audio(&format!("{recipe} -i in.wav"))) > 100.0, "{recipe}");
        let live = studio.audio(&format!("{recipe} -i in.wav --set live=true"));
        assert!(match_db(inner(&consonant), inner(&live)) > 60.0, "{recipe}, live");
    }
}

#[test]
fn live_chains_are_soon_enough_for_a_microphone() {
    let studio = with(&Singer::at(200.0).sing(1.5));
    for recipe in ["shift", "tune", "harmony", "vibrato", "rough"] {
        let told = studio.ok(&format!("check {recipe} --set live=true"));
        let milliseconds: f64 = told.split("latency ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert!(milliseconds <= 30.0, "{told}");
    }
    let out = studio.audio("vibrato -i in.wav --set live=true --set depth=1 --set add=3 --set random=0");
    let heard = hear(inner(&out), 200.0);
    assert!((heard.depth - 0.03).abs() < 0.002 && (heard.rate_hz - 5.5).abs() < 0.1, "{heard:?}");
}

#[test]
fn stretch_keeps_pitch_timbre_and_the_rate_of_the_vibrato() {
    let voice = singer(180.0).sing(2.0);
    let studio = with(&voice);
    for factor in [0.6, 1.5, 3.0] {
        let out = studio.audio(&format!("stretch -i in.wav --set factor={factor}"));
        let middle = &out[out.len() / 5..out.len() * 4 / 5];
        let heard = hear(middle, 180.0);
        assert_eq!(out.len(), (factor * 88200.0_f64).round() as usize);
        assert!(heard.cents_off < 5.0 && (heard.rate_hz - 5.0).abs() < 0.2, "{factor}: {heard:?}");
        assert!((heard.depth - 0.025).abs() < 0.004 && timbre_distance_db(middle, &voice) < 1.0, "{factor}: {heard:?}");
    }
    assert_eq!(studio.audio("stretch -i in.wav"), voice);
    let slowed = studio.audio("stretch -i in.wav --set factor=1.25 --set keep_vibrato=false");
    assert!((hear(inner(&slowed), 180.0).rate_hz - 4.0).abs() < 0.1);
}

#[test]
fn stretch_plays_each_plosive_once_and_as_it_was() {
    let burst: Vec<f32> = (0..).zip(hiss(0.012, 3)).map(|(n, x)| 5.0 * x * (-n as f32 / 100.0).exp()).collect();
    let mut take = scaled(&hiss(1.0, 1), 0.002);
    let starts = [9000, 20500, 33333];
    for start in starts {
        take[start..][..burst.len()].copy_from_slice(&burst);
    }
    let studio = with(&take);
    for factor in [0.7, 2.0] {
        let out = studio.audio(&format!("stretch -i in.wav --set factor={factor}"));
        for start in starts {
            let due = (factor * start as f64) as usize;
            let best = (due - 900..due + 900).map(|start| match_db(&burst, &out[start..][..burst.len()]));
            assert!(best.fold(0.0, f64::max) > 20.0, "{factor} {start}");
        }
        let added_db = level_db(&out) + 10.0 * f64::log10(factor) - level_db(&take);
        assert!(added_db.abs() < 0.2, "{factor}: {added_db}");
    }
}

#[test]
fn a_stretch_has_its_limits_and_leaves_other_outputs_their_length() {
    let studio = with(&line(&[55.0]));
    studio.ok("render stretch -i in.wav --set factor=0.5 -o out.wav -o centre=centre.wav");
    assert_eq!([studio.wav("out.wav").0.len(), studio.wav("centre.wav").0.len()], [22050, 44100]);
    let cut = studio.audio("stretch -i in.wav --set factor=0.5 --duration 0.4");
    assert!(cut.len() == 17640 && level_db(&cut[15000..]) > -20.0);
    studio.write_wav_as("long.wav", &vec![0.0; 8000 * 170], 8000, 1);
    studio.fails(1, "render stretch -i long.wav --set factor=0.25 -o out.wav", &["120 s at most"]);
    studio.fails(1, "render hold -i in.wav --set at=5s -o out.wav", &["the take ends before this"]);
}

#[test]
fn hold_sustains_one_vowel_and_then_goes_on() {
    let voice = line(&[55.0, 62.0]);
    let out = with(&voice).audio("hold -i in.wav --set at=0.5s --set length=2s --set depth=3");
    let held = &out[30000..100_000];
    let heard = hear(held, hz_of(55.0));
    assert_eq!(out.len(), 4 * NOTE_SAMPLES);
    assert!(heard.cents_off < 8.0 && (heard.rate_hz - 5.5).abs() < 0.4 && heard.depth > 0.02, "{heard:?}");
    assert!(
        timbre_distance_db(held, note(&voice, 0)) < 1.5 && (level_db(held) - level_db(note(&voice, 0))).abs() < 1.0
    );
    assert_sings(&out[3 * NOTE_SAMPLES..], &[62.0], 4.0, "after the hold");
}

#[test]
fn morph_moves_pitch_and_timbre_apart() {
    let singer_of_i = |f0: f64| {
        let mut other = singer(f0);
        other.formants[..5].copy_from_slice(&VOWEL_I);
        other.sing(1.0)
    };
    let voice = singer(150.0).sing(1.0);
    let studio = with(&voice);
    studio.write_wav("other.wav", &singer_of_i(120.0));
    let morphed = |pitch: f64, timbre: f64| {
        studio.audio(&format!("morph -i in.wav -i other=other.wav --set pitch={pitch} --set timbre={timbre}"))
    };
    let halfway = morphed(0.5, 0.0);
    assert!(
        hear(inner(&halfway), f64::sqrt(150.0 * 120.0)).cents_off < 5.0 && timbre_distance_db(&halfway, &voice) < 3.0
    );
    let theirs = morphed(0.0, 1.0);
    let left = timbre_distance_db(&theirs, &singer_of_i(150.0)) / timbre_distance_db(&voice, &singer_of_i(150.0));
    assert!(hear(inner(&theirs), 150.0).cents_off < 5.0 && left < 0.2, "{left}");
}

#[test]
fn the_choir_is_wide_and_sound_in_mono() {
    let voice = singer(220.0).sing(2.0);
    let studio = with(&voice);
    let [left, right] = sides(&studio.audio("stereo-choir -i in.wav"));
    let mono: Vec<f32> = left.iter().zip(&right).map(|(left, right)| 0.5 * (left + right)).collect();
    assert!((0.2..0.8).contains(&correlation(&left, &right)) && level_db(&left) - level_db(&mono) < 2.0);
    assert!((level_db(&left) + 3.0 - level_db(&voice)).abs() < 2.0);
    let [left, right] = sides(&studio.audio("stereo-choir -i in.wav --set width=0"));
    assert!(match_db(&left, &right) > 100.0, "placed-double is in the middle");
}

#[test]
fn compress_follows_its_ratio_with_one_gain_for_both_sides() {
    // A second at -40 dB and one at -12 dB.
    let tone = |db: f64| scaled(&sine(1000.0, 1.0), 10_f64.powf((db - level_db(&sine(1000.0, 1.0))) / 20.0) as f32);
    let loud = [tone(-40.0), tone(-12.0)].concat();
    let studio = with_stereo(&loud, &scaled(&loud, 0.1));
    let [left, right] = sides(&studio.audio("compress -i in.wav --set threshold=-24dB --set ratio=4 --set makeup=2dB"));
    let levels = [level_db(note(&left, 0)), level_db(note(&left, 1))];
    assert!((levels[0] + 38.0).abs() < 0.05 && (levels[1] + 19.0).abs() < 0.1, "{levels:?}");
    assert!(match_db(&right, &scaled(&left, 0.1)) > 100.0);
}

#[test]
fn de_ess_turns_down_an_s_and_leaves_the_vowel() {
    let ess: Vec<f32> = hiss(1.01, 1).windows(3).map(|w| w[0] - 2.0 * w[1] + w[2]).take(NOTE_SAMPLES).collect();
    for gain in [1.0, 0.01] {
        let take = scaled(&[line(&[57.0]), ess.clone()].concat(), gain);
        let out = with(&take).audio("de-ess -i in.wav");
        let cut_db = level_db(note(&take, 1)) - level_db(note(&out, 1));
        assert!(match_db(note(&take, 0), note(&out, 0)) > 60.0 && (cut_db - 9.0).abs() < 0.5, "{cut_db}");
    }
}

#[test]
fn room_adds_a_stereo_tail_or_a_given_response() {
    let take = [hiss(0.5, 1), vec![0.0; 22050]].concat();
    let studio = with(&take);
    let [left, right] = sides(&studio.audio("room -i in.wav --set decay=1s"));
    let fall_db = band_db(&left[26000..32000], RATE, 100.0, 1000.0) - band_db(&left[37025..43025], RATE, 100.0, 1000.0);
    assert!((fall_db - 15.0).abs() < 4.0 && correlation(&left[26000..], &right[26000..]).abs() < 0.3, "{fall_db}");
    studio.write_wav("echo.wav", &scaled(&impulse(9000, 4410), 0.1));
    let out = studio.audio("room -i in.wav -i response=echo.wav --set dry=0 --set wet=0dB");
    assert!(match_db(&take[..30000], &out[4410..34410]) > 100.0);
}

#[test]
fn vocoder_puts_the_vowel_on_a_steady_wave() {
    let voice = singer(130.0).sing(1.0);
    let studio = with(&voice);
    for shape in ["saw", "pulse"] {
        let out = studio.audio(&format!("vocoder -i in.wav --set pitch=A2 --set shape={shape}"));
        let heard = hear(inner(&out), 110.0);
        let distance_db = timbre_distance_db(&out, &voice);
        assert!(heard.cents_off < 2.0 && heard.depth < 0.002 && distance_db < 4.0, "{shape}: {heard:?} {distance_db}");
        assert!((level_db(inner(&out)) - level_db(&voice)).abs() < 1.0);
    }
}

#[test]
fn sing_takes_a_vowel_for_each_note() {
    let studio = Studio::new();
    let sung = |keys: &str| studio.audio(&format!("sing --rate 44100 --set voice=tenor --set tempo=60 {keys}"));
    let out = sung("--set vowel=e --set 'melody=G3 G3:u G3:1:i G3'");
    for (index, vowel) in ["e", "u", "i", "i"].into_iter().enumerate() {
        let wanted = sung(&format!("--set vowel={vowel} --set 'melody=G3 G3 G3 G3'"));
        assert!(match_db(note(&wanted, index), note(&out, index)) > 60.0, "{vowel}");
    }
    studio.fails(1, "render sing --set melody=C4:y -o out.wav", &["a, e, i, o or u"]);
}

#[test]
fn rough_adds_growl_jitter_and_shimmer_each_alone() {
    let studio = with(&Singer::at(200.0).sing(1.0));
    let rough = |growl: f64, jitter: &str, shimmer: &str| {
        let keys = format!("--set growl={growl} --set jitter={jitter} --set shimmer={shimmer}");
        inner(&studio.audio(&format!("rough -i in.wav {keys}"))).to_vec()
    };
    let spread = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
    };
    let cents = |x: &[f32]| spread(pitch_curve(x, RATE, 200.0).iter().map(|hz| 1200.0 * hz.log2()).collect());
    // Two periods are 441 samples.
    let db = |x: &[f32]| spread(x.chunks_exact(441).map(level_db).collect());
    let growl = rough(0.5, "0", "0");
    // Each side band has a quarter of a harmonic's amplitude.
    assert!((partial_db(&growl, 200.0) - partial_db(&growl, 100.0) - 12.0).abs() < 0.5);
    let jitter = rough(0.0, "50cents", "0");
    assert!((10.0..30.0).contains(&cents(&jitter)), "{}", cents(&jitter));
    let shimmer = rough(0.0, "0", "3dB");
    assert!((0.7..2.0).contains(&db(&shimmer)) && cents(&shimmer) < 10.0, "{} {}", db(&shimmer), cents(&shimmer));
}

/// The cookbook's own patch, as it is printed there.
fn cookbook_patch(name: &str) -> String {
    let cookbook = include_str!("../docs/cookbook.md");
    let from_name = &cookbook[cookbook.find(&format!("# {name}\n")).unwrap()..];
    from_name.split("```").next().unwrap().to_owned()
}

#[test]
fn an_effect_can_pick_its_notes_by_pitch_by_length_or_at_their_ends() {
    let straight = |key: f64, seconds: f64| Singer::at(hz_of(key)).sing(seconds);
    let render =
        |name: &str, take: &[f32]| with(take).write(name, cookbook_patch(name)).audio(&format!("{name} -i in.wav"));

    let take = [straight(60.0, 1.0), straight(71.0, 1.0)].concat();
    let out = render("high-notes.toml", &take);
    assert!(match_db(note(&take, 0), note(&out, 0)) > 60.0 && match_db(note(&take, 1), note(&out, 1)) < 15.0);

    let take = [straight(60.0, 0.4), straight(64.0, 1.6), straight(60.0, 0.4)].concat();
    let out = render("long-notes.toml", &take);
    assert!(hear(&out[2000..15000], hz_of(60.0)).depth < 0.002 && hear(&out[44100..80000], hz_of(64.0)).depth > 0.02);

    let take = [straight(60.0, 1.5), vec![0.0; 10000]].concat();
    let out = render("note-ends.toml", &take);
    assert!(
        hear(&out[10000..40000], hz_of(60.0)).cents_off < 2.0 && hear(&out[62000..65000], hz_of(58.5)).cents_off < 30.0
    );
}

#[test]
fn synth_plays_a_melody_with_the_harmonics_of_a_saw() {
    let played = Studio::new().audio("synth --rate 44100 --set melody=A3:2 --set tempo=120");
    let held = &played[8820..35280];
    for harmonic in [2.0, 3.0, 10.0] {
        let fall_db = partial_db(held, 220.0) - partial_db(held, 220.0 * harmonic);
        assert!((fall_db - 20.0 * f64::log10(harmonic)).abs() < 0.5, "harmonic {harmonic} is {fall_db} dB down");
    }
}

#[test]
fn no_everyday_chain_has_more_than_ten_nodes_between_its_ends() {
    let studio = Studio::new();
    let recipes = "tune harmony shift repitch stretch hold morph stereo-choir compress \
        de-ess room vocoder sing rough";
    for recipe in recipes.split(' ') {
        let file = format!("{recipe}.toml");
        studio.ok(&format!("new {file} --from {recipe}"));
        let text = studio.text(&file);
        let ends = text.matches("type = \"input\"").count() + text.matches("type = \"output\"").count();
        assert!(text.matches("type = ").count() - ends <= 10, "{recipe}");
    }
}

#[test]
fn a_key_alone_means_its_major_scale() {
    assert_sings(&with(&line(&[60.7, 65.8])).audio("tune -i in.wav --set key=C"), &[60.0, 65.0], 8.0, "C major");
}

#[test]
fn a_required_input_is_never_left_out_of_a_mix() {
    let studio = with(&line(&[57.0]));
    for (recipe, input) in [("repitch", "pitch"), ("morph", "other")] {
        studio.fails(1, &format!("render {recipe} -i in.wav -o out.wav"), &[&format!("-i {input}=")]);
    }
}

#[test]
fn a_producers_slips_get_their_cure() {
    let studio = with(&line(&[57.0]));
    for (words, cure) in
        [("autotune -i in.wav", "`tune`"), ("reverb -i in.wav", "`room`"), ("sing --set melody=C4:a:2", "`C4:2:a`")]
    {
        studio.fails(1, &format!("render {words} -o out.wav"), &[cure]);
    }
    assert!(studio.ok("render room -i in.wav -o out.wav --set wet=0.3").contains("`-10.5 dB`"));
    assert!(studio.ok("render tune -i in.wav -o out.wav --set speed=0.5").contains("`0.5 s`"));
}
