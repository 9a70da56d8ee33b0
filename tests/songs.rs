//! Songs with short notes, scoops, runs and vibrato: the notes, and all that stands on them.

use crate::recordings::with_recordings;
use crate::studio::Studio;
use crate::sung_line::{Line, SungNote, hz_of, midi, plain};
use crate::truth::*;

const SEEDS: std::ops::Range<u64> = 1..5;
const RUN: [f64; 15] = [60., 62., 64., 65., 67., 69., 71., 72., 71., 69., 67., 65., 64., 62., 60.];

fn with(line: &Line) -> Studio {
    let studio = Studio::new();
    studio.write_wav("in.wav", &line.sing());
    studio
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(0.0, f64::max)
}

fn key_of(hz: f64) -> f64 {
    69.0 + 12.0 * (hz / 440.0).log2()
}

fn labels(studio: &Studio, name: &str) -> Vec<String> {
    studio.text(name).lines().skip(1).map(|line| line.split(',').nth(2).unwrap().replace('"', "")).collect()
}

#[test]
fn every_note_of_a_song_is_found_with_its_vibrato() {
    for seed in SEEDS {
        let line = Line::random(seed, 0.15);
        let rows = with(&line).table("voice-report -i in.wav");
        assert_eq!(rows["start"].len(), line.notes.len(), "seed {seed}: {:?}, {:?}", rows["start"], line.starts());
        for (row, (note, start)) in line.notes.iter().zip(line.starts()).enumerate() {
            let what = format!("seed {seed}, {note:?} at {start}");
            assert!((rows["start"][row] - start).abs() < 0.07, "{what}: {}", rows["start"][row]);
            assert!((key_of(rows["f0"][row]) - note.key).abs() < 0.25, "{what}");
            let (rate_hz, cents) = (rows["vibrato_rate"][row], rows["vibrato_cents"][row]);
            if note.vibrato > 0.2 {
                assert!((rate_hz - line.vibrato_hz).abs() < 0.4, "{what}: {rate_hz} Hz");
                assert!((cents / note.vibrato - 100.0).abs() < 12.0, "{what}: {cents} cents");
            } else if note.vibrato == 0.0 {
                assert!(rate_hz.is_nan() && cents.is_nan(), "{what}");
            }
        }
    }
}

#[test]
fn tune_and_harmony_are_right_note_by_note() {
    let third_above = |key: f64| key.round() + if [0.0, 5.0, 7.0].contains(&(key.round() % 12.0)) { 4.0 } else { 3.0 };
    for seed in SEEDS {
        let line = Line::random(seed, 0.3);
        let studio = with(&line);
        let tuned = line.errors(&studio.audio("tune -i in.wav --set key=C"), 1.0, f64::round);
        assert!(worst(&tuned) < 15.0, "seed {seed}: {tuned:.0?}");
        let second = line.errors(&studio.audio("harmony -i in.wav --set dry=0"), 1.0, third_above);
        assert!(worst(&second) < 20.0, "seed {seed}: {second:.0?}");
        let live = line.errors(&studio.audio("tune -i in.wav --set key=C --set live=true"), 1.0, f64::round);
        assert!(live.iter().filter(|&&cents| cents > 30.0).count() <= 1, "seed {seed}: {live:.0?}");
    }
}

#[test]
fn flattening_and_stretching_move_no_note() {
    for seed in SEEDS {
        let line = Line::random(seed, 0.3);
        let studio = with(&line);
        for (job, factor) in [("vibrato --set depth=0", 1.0), ("stretch --set factor=1.5", 1.5)] {
            let moves = line.errors(&studio.audio(&format!("{job} -i in.wav")), factor, |key| key);
            assert!(worst(&moves) < 20.0, "seed {seed}, {job}: {moves:.0?}");
        }
    }
}

#[test]
fn a_run_that_is_in_tune_stays_so() {
    let line = Line::of(RUN.map(|key| plain(key, 0.15)));
    let studio = with(&line);
    for settings in ["", "--set live=true --set speed=0 --set vibrato=0"] {
        let errors = line.errors(&studio.audio(&format!("tune -i in.wav --set key=C {settings}")), 1.0, |key| key);
        assert!(worst(&errors) < 20.0, "{settings}: {errors:.0?}");
    }
}

#[test]
fn live_a_step_is_followed_at_once_and_a_steady_vibrato_never_changes_note() {
    let target = |line: &Line| {
        let studio = with(line);
        studio.ok("render tune -i in.wav --set live=true -o wanted=wanted.csv");
        studio.columns("wanted.csv")
    };
    for step in [-5.0, -1.0, 2.0, 7.0] {
        let rows = target(&Line::of([plain(60.0, 0.5), plain(60.0 + step, 0.5)]));
        let arrival = rows["f0"].iter().position(|hz| (hz / hz_of(60.0 + step) - 1.0).abs() < 0.001).unwrap();
        assert!((0.5..0.58).contains(&rows["time"][arrival]), "{step}: {} s", rows["time"][arrival]);
    }
    for vibrato in [0.3, 0.7, 1.0, 1.5] {
        let rows = target(&Line::of([SungNote { vibrato, ..plain(62.1, 3.0) }]));
        let steady = rows["time"].iter().zip(&rows["f0"]).filter(|(time, _)| (0.55..2.9).contains(*time));
        assert!(steady.into_iter().all(|(_, hz)| (hz / hz_of(62.0) - 1.0).abs() < 0.001), "{vibrato}");
    }
}

#[test]
fn a_soft_phrase_after_a_loud_one_and_a_fading_tail_are_voiced() {
    let loud = Singer::at(196.0).sing(1.0);
    let soft: Vec<f32> = Singer::at(247.0).sing(1.0).iter().map(|x| x / 100.0).collect();
    let fading = loud.iter().enumerate().map(|(n, x)| x * 10f32.powf(-2.5 * n as f32 / 44100.0));
    let take = [loud.clone(), vec![0.0; 4410], soft, vec![0.0; 4410], fading.collect()].concat();
    let rows = Studio::new().write_wav("in.wav", &take).table("pitch -i in.wav");
    for (seconds, wanted_hz) in [(1.16..2.07, 247.0), (2.25..3.15, 196.0)] {
        let mut within = rows["time"].iter().zip(&rows["f0"]).filter(|(time, _)| seconds.contains(*time));
        assert_eq!(within.find(|(_, hz)| (*hz / wanted_hz - 1.0).abs() > 0.01), None);
    }
}

#[test]
fn the_key_and_the_reference_pitch_are_found_and_told() {
    for (keys, name) in
        [([62., 64., 66., 67., 69., 71., 73., 62.], "D,major"), ([55., 58., 62., 63., 60., 57., 62., 55.], "G,minor")]
    {
        let line = Line::of(keys.map(|key| plain(key - 0.3, 0.4)));
        let studio = with(&line);
        let rows = studio.table("key -i in.wav");
        assert!(studio.text("out.csv").replace('"', "").lines().nth(1).unwrap().starts_with(name));
        assert!((rows["tuning"][0] - 432.4).abs() < 0.8 && rows["tuning"].len() == 24);

        let said = studio.ok(&format!("render tune -i in.wav -o out.wav --set scale={}", &name[2..]));
        assert!(said.contains(&name.replace(',', " ")) && said.contains("A4 = 432 Hz"), "{said}");
        assert!(worst(&line.errors(&studio.wav("out.wav").0, 1.0, f64::round)) < 5.0);
        let piped = studio.shell("cat in.wav | melisma render tune -i - -o out.wav --set scale=major").status();
        assert!(piped.unwrap().success());
    }
}

#[test]
fn a_scale_can_be_a_list_of_notes() {
    let line = Line::of([60.8, 64.1, 67.8].map(|key| plain(key, 0.5)));
    let studio = with(&line);
    studio.ok("render tune -i in.wav --set 'scale_notes=C, E♭ g#' -o notes=notes.csv");
    let notes = studio.columns("notes.csv");
    assert_eq!(notes["target_key"], [60.0, 63.0, 68.0]);
    for (row, cents) in [80.0, 110.0, -20.0].into_iter().enumerate() {
        assert!((notes["sung_cents"][row] - cents).abs() < 2.0 && notes["result_cents"][row].abs() < 2.0);
    }
    studio.ok("render tune -i in.wav -o notes=notes.svg");
    assert!(["as sung", "target", "result", "E4"].iter().all(|word| studio.text("notes.svg").contains(word)));
    studio.fails(1, "render tune -i in.wav -o x.wav --set 'scale_notes=C H'", &["`H` is not the name of a note"]);
}

#[test]
fn a_guide_obeys_the_tuning_and_can_be_brought_to_the_singers_octave() {
    let flat = 12.0 * (415.0_f64 / 440.0).log2();
    let line = Line::of([57.2, 60.8].map(|key| plain(key + flat, 1.0)));
    let studio = with(&line);
    studio.write("low.mid", midi(&[&[57], &[61]])).write("high.mid", midi(&[&[69], &[73]]));
    for job in
        ["tune -i midi=low.mid", "tune -i midi=high.mid --set octave=nearest", "harmony -i midi=low.mid --set dry=0"]
    {
        let result = studio.audio(&format!("{job} -i in.wav --set tuning=415"));
        assert!(worst(&line.errors(&result, 1.0, |key| (key - flat).round() + flat)) < 5.0, "{job}");
    }
    let said = |setting: &str| studio.ok(&format!("render tune -i in.wav -i midi=high.mid -o x.wav {setting}"));
    assert!(said("").contains("another octave") && !said("--set octave=written").contains("octave"));
    studio.ok("render voice-report -i in.wav -o notes.csv --set tuning=415");
    assert_eq!(labels(&studio, "notes.csv"), ["A3", "Db4"]);
}

#[test]
fn a_pitch_table_with_holes_gets_a_warning_and_a_choice() {
    let line = Line::of([plain(57.0, 0.5); 3]);
    let studio = with(&line);
    let rows =
        (0..150).filter(|row| !(50..100).contains(row)).map(|row| format!("{},233.08\n", f64::from(row) / 100.0));
    studio.write("f0.csv", format!("time,f0\n{}", String::from_iter(rows)));
    for (choice, is_warned, middle_key) in [("", true, 58.0), (":joined", false, 58.0), (":f0:unvoiced", false, 57.0)] {
        let said = studio.ok(&format!("render repitch -i in.wav -i pitch=f0.csv{choice} -o out.wav"));
        assert_eq!(said.contains("holes"), is_warned, "{said}");
        assert!(line.errors(&studio.wav("out.wav").0, 1.0, |_| middle_key)[1] < 5.0, "{choice}");
    }
}

#[test]
fn the_reports_share_their_notes_and_leave_empty_what_they_cannot_measure() {
    let studio = with(&Line::of([SungNote { vibrato: 0.5, ..plain(57.0, 1.5) }, plain(60.0, 0.15), plain(63.0, 0.8)]));
    let (voice, vibrato) = (studio.table("voice-report -i in.wav"), studio.table("vibrato-report -i in.wav"));
    assert_eq!((&voice["start"], &voice["end"]), (&vibrato["start"], &vibrato["end"]));
    assert!((vibrato["rate"][0] - 5.5).abs() < 0.05 && vibrato["rate"][1..].iter().all(|rate| rate.is_nan()));
    // Harmonic k has the amplitude 1 / k. At 311 Hz the third is the last under 1 kHz, and the seventh the first over 2.
    let power = |numbers: std::ops::Range<i32>| numbers.map(|k| f64::from(k).powi(-2)).sum::<f64>();
    assert!((voice["alpha_ratio"][2] - 10.0 * (power(4..14) / power(1..4)).log10()).abs() < 1.5);
    assert!((voice["singing_power_ratio"][2] + 20.0 * 7f64.log10()).abs() < 1.0);
}

/// The start, the end and the key of each note in a file of the recordings.
fn written_notes(studio: &Studio) -> Vec<[f64; 3]> {
    let score = studio.columns("takes/nitech_song_004_score.csv");
    (0..score["key"].len()).map(|row| ["start", "end", "key"].map(|column| score[column][row])).collect()
}

#[test]
fn a_real_song_is_brought_to_its_score() {
    let Some(studio) = with_recordings() else { return };
    let score = written_notes(&studio);
    let found = studio.table("voice-report -i takes/nitech_song_004.flac");
    let is_found = |note: &&[f64; 3]| found["start"].iter().any(|start| (start - note[0]).abs() < 0.1);
    assert!(score.iter().filter(is_found).count() + 2 >= score.len() && found["start"].len() <= score.len());

    studio.ok("render tune -i takes/nitech_song_004.flac --set scale=major --rate 44100 -o out.wav");
    let tuned = studio.wav("out.wav").0;
    let cents_off = |&[start, end, key]: &[f64; 3]| {
        let [first, last] = [0.15, 0.9].map(|share| ((start + share * (end - start)) * RATE) as usize);
        1200.0 * (median(pitch_curve(&tuned[first..last], RATE, hz_of(key))) / hz_of(key)).log2().abs()
    };
    let errors: Vec<f64> = score.iter().map(cents_off).collect();
    assert!(median(errors.clone()) < 6.0 && errors.iter().filter(|&&cents| cents > 50.0).count() <= 1, "{errors:.0?}");
}

#[test]
fn real_long_tones_are_one_note_each_and_labels_agree_with_their_pitch() {
    const NAMES: [&str; 12] = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"];
    let Some(studio) = with_recordings() else { return };
    for (name, count) in [("vocalset_m1_long_forte_a.wav", 3), ("vocalset_f2_scales_vibrato_a.wav", 17)] {
        let rows = studio.table(&format!("voice-report -i takes/{name}"));
        let keys = rows["f0"].iter().map(|&hz| key_of(hz).round() as usize);
        let names: Vec<String> = keys.map(|key| format!("{}{}", NAMES[key % 12], key / 12 - 1)).collect();
        assert_eq!((names.len(), names), (count, labels(&studio, "out.csv")));
        assert!(rows["vibrato_rate"].iter().all(|rate| (4.5..6.5).contains(rate)), "{name}");
    }
}
