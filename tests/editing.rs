//! `notes`, `edit`, `align` and `follow-score`, on lines whose notes and times are known.

use crate::studio::Studio;
use crate::sung_line::{Line, SungNote, midi, plain};
use crate::truth::*;

const KEYS: [f64; 5] = [57.0, 60.0, 64.0, 62.0, 59.0];

fn line(seconds: [f64; 5]) -> Line {
    Line::of(
        KEYS.into_iter().zip(seconds).map(|(key, seconds)| SungNote { has_consonant: true, ..plain(key, seconds) }),
    )
}

fn studio_with(take: &[f32]) -> Studio {
    let studio = Studio::new();
    studio.write_wav("in.wav", take);
    studio
}

fn between(sound: &[f32], start: f64, end: f64) -> &[f32] {
    &sound[(start * RATE) as usize..(end * RATE) as usize]
}

fn starts_in(studio: &Studio, sound: &[f32]) -> Vec<f64> {
    studio.write_wav("result.wav", sound);
    studio.table("notes -i result.wav")["start"].clone()
}

#[test]
fn a_table_lists_the_notes_and_changes_nothing_as_it_is() {
    let take = line([0.5; 5]).sing();
    let studio = studio_with(&take);
    studio.ok("render notes -i in.wav -o n.csv -o n.mid -o n.txt");
    let keys = &studio.columns("n.csv")["key"];
    assert!(keys.len() == 5 && keys.iter().zip(KEYS).all(|(found, key)| (found - key).abs() < 0.05), "{keys:?}");
    assert!(match_db(&take, &studio.audio("edit -i in.wav -i notes=n.csv")) > 100.0);
    assert!(studio.text("n.txt").lines().nth(1).unwrap().ends_with("\tC4"));
    let played = studio.audio("synth -i midi=n.mid --rate 44100");
    assert!(line([0.5; 5]).errors(&played, 1.0, |key| key).iter().all(|&cents| cents < 5.0));
}

#[test]
fn one_note_changes_and_the_rest_is_the_take() {
    let line = line([0.6; 5]);
    let take = line.sing();
    let studio = studio_with(&take);
    studio.write("n.csv", "start,end,shift,gain\n1.2,1.8,-150 cents,-6\n");
    let edited = studio.audio("edit -i in.wav -i notes=n.csv");
    let errors = line.errors(&edited, 1.0, |key| if key == 64.0 { 62.5 } else { key });
    assert!(errors.iter().all(|&cents| cents < 5.0), "{errors:?}");
    let quieter_db = level_db(between(&take, 1.3, 1.7)) - level_db(between(&edited, 1.3, 1.7));
    assert!((quieter_db - 6.0).abs() < 0.7, "{quieter_db}");
    for (start, end) in [(0.0, 1.1), (1.9, 3.0)] {
        assert!(match_db(between(&take, start, end), between(&edited, start, end)) > 100.0);
    }
}

#[test]
fn a_note_moves_and_the_take_finds_its_time_again() {
    let take = line([0.6, 0.6, 0.6, 0.6, 1.2]).sing();
    let studio = studio_with(&take);
    studio.write("n.csv", "start,end,new_start,new_end\n1.2,1.8,1.1,1.7\n");
    let moved = studio.audio("edit -i in.wav -i notes=n.csv");
    let [before, after] = [&take, &moved].map(|sound| starts_in(&studio, sound));
    for (note, wanted) in [0.0, 0.0, -0.1, -0.1, 0.0].into_iter().enumerate() {
        assert!((after[note] - before[note] - wanted).abs() < 0.02, "{before:?} {after:?}");
    }
    assert!(match_db(between(&take, 3.0, 3.6), between(&moved, 3.0, 3.6)) > 100.0);
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    let studio = studio_with(&line([0.2; 5]).sing());
    for (table, words) in [
        ("start,end,shift\n0,0.2,1\n0.2,0.4,up\n", "line 3: `shift` takes a number"),
        ("start,end,breath\n0,0.2,7\n", "line 2: `breath` takes 0 to 1"),
        ("start,end,shift\n0,0.2,3 dB\n", "wrong unit"),
        ("start,end,new_start,new_end\n0.2,0.4,0.5,0.3\n", "line 2: `new_end`"),
    ] {
        studio.write("n.csv", table);
        studio.fails(1, "render edit -i in.wav -i notes=n.csv -o out.wav", &[words]);
    }
    studio.write("n.csv", "start,end,shfit\n0,0.2,1\n");
    assert!(studio.ok("render edit -i in.wav -i notes=n.csv -o out.wav").contains("`shift`"));
}

#[test]
fn a_double_takes_on_the_timing_and_length_of_its_lead() {
    let lead = line([0.5; 5]).sing();
    let studio = studio_with(&[vec![0.0; RATE as usize], line([0.62, 0.42, 0.6, 0.4, 0.55]).sing()].concat());
    studio.write_wav("lead.wav", &lead);
    let aligned = studio.audio("align -i in.wav -i guide=lead.wav");
    assert_eq!(aligned.len(), lead.len());
    let [wanted, found] = [&lead, &aligned].map(|sound| starts_in(&studio, sound));
    assert!(found.len() == 5 && found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 0.025), "{found:?} {wanted:?}");
}

#[test]
fn a_score_follows_a_singer_in_free_time() {
    let mut line = line([0.8, 0.4, 0.9, 0.35, 0.7]);
    line.notes[2].key -= 0.6;
    let studio = studio_with(&line.sing());
    studio.write("score.mid", midi(&[&[57], &[60], &[64], &[62], &[59]]));
    let tuned = studio.audio("follow-score -i in.wav -i midi=score.mid");
    let errors = line.errors(&tuned, 1.0, f64::ceil);
    assert!(errors.iter().all(|&cents| cents < 10.0), "{errors:?}");
}
