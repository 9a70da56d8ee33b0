//! Rendering, and what a mistake or a mishap may not cost.

use crate::studio::{Studio, THROUGH, wait_until};
use crate::truth::*;

#[test]
fn channels_are_kept_picked_or_mixed() {
    let (studio, stereo) = (Studio::new(), noise(2000, 1));
    studio.write("p.toml", THROUGH).write_wav_as("in.wav", &stereo, 48000, 2);
    assert_eq!(studio.audio("p.toml -i in.wav"), stereo);
    assert_eq!(studio.audio("p.toml -i in.wav:2"), stereo.chunks(2).map(|frame| frame[1]).collect::<Vec<_>>());
    assert_eq!(
        studio.audio("p.toml -i voice=in.wav:mix"),
        stereo.chunks(2).map(|frame| (frame[0] + frame[1]) / 2.0).collect::<Vec<_>>()
    );
    assert_eq!(studio.table("p.toml -i in.wav")["channel"][..3], [1.0, 2.0, 1.0]);
    studio.fails(1, "render p.toml -i in.wav:3 -o o.wav", &["in.wav", "no channel 3"]);
}

#[test]
fn any_wire_can_be_written_as_csv_or_json() {
    let studio = Studio::new();
    studio.write_wav("in.wav", &Singer::at(200.0).sing(0.4));
    studio.ok("render breathy -i in.wav -o pitch=p.json -o voiced.f0=f.csv -o stages/widened=w.csv -o closures=c.csv -o stages.excitation=e.wav");
    let rows: Vec<serde_json::Value> = serde_json::from_str(&studio.text("p.json")).unwrap();
    assert!(
        rows[0]["time"] == 0
            && (rows[40]["f0"].as_f64().unwrap() - 200.0).abs() < 0.2
            && rows.last().unwrap()["time"].as_f64() <= Some(0.402)
    );
    assert!(
        (median(studio.columns("f.csv")["value"].clone()) - 200.0).abs() < 0.2
            && studio.columns("w.csv").contains_key("a40")
    );
    assert!(studio.columns("c.csv")["time"].len().abs_diff(80) < 6 && studio.wav("e.wav").0.len() == 17640);
    studio.fails(1, "render breathy -i in.wav -o pitch=p.wav", &["needs audio", "carries pitch"]);
    studio.fails(1, "render breathy -i in.wav -o pich=p.csv", &["did you mean `pitch`"]);
}

#[test]
fn the_seed_decides_the_noise_and_the_file_records_what_made_it() {
    let studio = Studio::new();
    let [first, again, other] =
        [7, 7, 8].map(|seed| studio.audio(&format!("demo --duration 0.3 --set amount=0.9 --seed {seed}")));
    let header = String::from_utf8_lossy(&studio.bytes("out.wav")[..300]).into_owned();
    assert!(first == again && first != other);
    assert!(
        ["Melisma ", env!("CARGO_PKG_VERSION"), "patch: demo", "amount=0.9", "seed: 8"]
            .iter()
            .all(|part| header.contains(part))
    );
}

#[test]
fn mistakes_name_their_cause_and_lose_nothing() {
    let studio = Studio::new();
    let runaway = "[nodes]\nv.type = 'input'\nsum = { type = 'mix', in = ['v', 'echo'] }\nlouder = { type = 'gain', in = 'sum', gain = 9 }\n\
        echo = { type = 'delay', in = 'louder' }\nbig = { type = 'gain', in = 'sum', gain = 1e6 }\nout = { type = 'output', in = 'big' }";
    studio
        .write_wav("take.wav", &sine(200.0, 1.0))
        .write("old.wav", "precious")
        .write("notes.wav", "not audio")
        .write("wild.toml", runaway)
        .write_wav("hush.wav", &[0.0; 9000]);
    std::os::unix::fs::symlink("take.wav", studio.path("link.wav")).unwrap();
    let before = (studio.files(""), studio.bytes("take.wav"));
    let mistakes: [(i32, &str, &[&str]); 14] = [
        (1, "breathy -i take.wav -o ./take.wav", &["also an input"]),
        (1, "breathy -i take.wav -o link.wav", &["also an input"]),
        (1, "breathy -i take.wav -o old.wav -o pitch=old.wav", &["two outputs"]),
        (1, "breathy -i gone.wav -o old.wav", &["gone.wav"]),
        (1, "breathy -i notes.wav -o old.wav", &["notes.wav", "not WAV"]),
        (1, "breathy -o old.wav", &["-i voice=FILE"]),
        (1, "breathy -i take.wav -i target=hush.wav -o old.wav", &["hush.wav", "no voice"]),
        (1, "breathy -i take.wav -o old.wav --set amount=3", &["--set amount", "0 to 1"]),
        (1, "breathy -i take.wav -o old.wav --set amont=1", &["did you mean `amount`"]),
        (1, "breathi -i take.wav -o old.wav", &["did you mean `breathy`"]),
        (1, "breathy -i take.wav -o old.wav -o pitch=no/folder.csv", &["no folder"]),
        (1, "wild.toml -i take.wav -o old.wav", &["node `", "not finite"]),
        (2, "breathy -i take.wav -o old.xyz", &[".wav, .flac, .csv"]),
        (2, "breathy -i take.wav -o old.wav --threads 0", &["--threads"]),
    ];
    mistakes.iter().for_each(|(status, arguments, words)| studio.fails(*status, &format!("render {arguments}"), words));
    assert!((studio.files(""), studio.bytes("take.wav")) == before && studio.text("old.wav") == "precious");
}

#[test]
fn a_full_disk_a_closed_pipe_or_an_interrupt_leaves_the_old_file_whole() {
    let studio = Studio::new();
    studio.write("old.wav", "precious").write("old.csv", "precious");
    // A limit on the size of files fails a write just as a full disk does.
    let full =
        studio.shell("trap '' XFSZ; ulimit -f 64; melisma render sing --duration 5 -o old.wav").output().unwrap();
    assert!(full.status.code() == Some(1) && String::from_utf8_lossy(&full.stderr).contains("cannot write old.wav"));
    studio.fails(
        1,
        "render sing --duration 20 -o - -o line.f0=old.csv | head -c 100",
        &["cannot write standard output"],
    );
    let mut running = studio.start("render formant-choir --duration 3000 -o old.wav");
    wait_until("the render has begun", || studio.files("").len() == 4);
    running.signal("-INT");
    assert_eq!(running.finish(), Some(130));
    assert!(
        studio.files("") == ["log", "old.csv", "old.wav"]
            && studio.text("old.wav") == "precious"
            && studio.text("old.csv") == "precious"
    );
}

#[test]
fn the_profile_names_the_costly_node_first() {
    let studio = Studio::new();
    let printed = studio.write_wav("in.wav", &Singer::at(200.0).sing(0.5)).ok("render arx-lf -i in.wav --profile");
    let shares: Vec<f64> = printed.lines().filter_map(|line| line.split_once(" %")?.0.trim().parse().ok()).collect();
    assert!(
        printed.contains("fitted")
            && shares.is_sorted_by(|a, b| a >= b)
            && (shares.iter().sum::<f64>() - 100.0).abs() < 1.0
    );
}

#[test]
fn memory_does_not_grow_with_the_length() {
    let (studio, voice) =
        (Studio::new(), Singer { rate: 8000.0, ..Singer::at(200.0).with_vibrato(5.0, 0.03) }.sing(2.0));
    // With a limit on its data, a command that kept the sound or the rows would be refused memory.
    studio.write_wav_as("in.wav", &voice.repeat(500), 8000, 1);
    let line = "ulimit -d 30000; melisma render breathy -i in.wav --rate 16000 --threads 1 -o /dev/null -o pitch=p.png -o pitch=p.csv";
    assert!(studio.shell(line).status().unwrap().success() && studio.columns("p.csv")["time"].last() > Some(&999.9));
}
