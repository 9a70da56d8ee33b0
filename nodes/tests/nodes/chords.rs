//! Chords, and the singers that share them.

use crate::harness::{run, silence};

#[test]
fn each_note_of_a_chord_gets_a_singer_the_highest_first_and_too_few_are_told_of() {
    let singer = |voice: usize, voices: usize| {
        format!("type = 'chord_voice', in = 'chords', voice = {voice}, voices = {voices}")
    };
    let nodes = format!(
        "tune = {{ type = 'melody', notes = '200Hz r 300Hz', tempo = 120 }}\n\
         chords = {{ type = 'chord', in = 'tune', intervals = [[0, 1], [12, 0.5], [-12, 1]] }}\n\
         a = {{ {} }}\nb = {{ {} }}\nc = {{ {} }}\nalone = {{ {} }}",
        singer(0, 3),
        singer(1, 3),
        singer(2, 3),
        singer(0, 1)
    );
    let singers = run(&nodes, ["a", "b", "c", "alone"], &[&silence(1.5)]);
    let sung_at = |seconds: f64| singers.each_ref().map(|singer| singer.at(seconds)[0][2]);
    assert_eq!([0.2, 0.7, 1.2].map(sung_at), [[400.0, 200.0, 100.0, 400.0], [0.0; 4], [600.0, 300.0, 150.0, 600.0]]);
    assert_eq!(singers[0].remarks, ["a chord has 3 notes, and there are only 1 voices to sing them; raise `voices`"]);
}
