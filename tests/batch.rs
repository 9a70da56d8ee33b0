use serde_json::Value;

use crate::studio::{Studio, wait_until};
use crate::truth::*;

fn corpus(count: usize, seconds: f64) -> Studio {
    let studio = Studio::new();
    (0..count).for_each(|n| {
        _ = studio.write_wav(&format!("in/singer{}/take {n}.wav", n % 3), &sine(150.0 + 10.0 * n as f64, seconds))
    });
    studio.write("in/notes.txt", "not audio");
    studio
}

fn statuses(studio: &Studio) -> Vec<String> {
    studio
        .text("out/report.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["status"].as_str().unwrap().to_owned())
        .collect()
}

fn results(studio: &Studio, folder: &str) -> Vec<(String, Vec<u8>)> {
    let names = studio.files(folder).into_iter().filter(|name| !name.ends_with(".jsonl"));
    names.map(|name| (name.clone(), studio.bytes(&format!("{folder}/{name}")))).collect()
}

#[test]
fn the_tree_is_mirrored_and_one_bad_file_stops_nothing() {
    let studio = corpus(3, 0.3);
    studio.write("in/broken.wav", "not audio").write("in/singer0/no extension", studio.bytes("in/singer1/take 1.wav"));
    studio.fails(1, "batch breathy in -o out --write wav --write pitch=csv", &["broken.wav", "4 done", "1 failed"]);
    assert_eq!(statuses(&studio), ["failed", "done", "done", "done", "done"]);
    assert!(studio.wav("out/singer2/take 2.wav").0 == studio.audio("breathy -i 'in/singer2/take 2.wav'"));
    assert!((median(studio.columns("out/singer0/no extension.pitch.csv")["f0"].clone()) - 160.0).abs() < 0.1);
}

#[test]
fn a_rerun_does_only_what_has_changed() {
    let studio = corpus(3, 0.1);
    studio.ok("new p.toml --from pitch");
    let done = |arguments: &str| {
        (
            studio.ok(&format!("batch p.toml in -o out {arguments}")),
            statuses(&studio).iter().filter(|status| *status == "done").count(),
        )
            .1
    };
    assert_eq!([done(""), done("")], [3, 0]);
    studio.write_wav("in/singer0/take 0.wav", &sine(300.0, 0.1));
    std::fs::remove_file(studio.path("out/singer1/take 1.csv")).unwrap();
    assert_eq!(
        [done(""), done("--set floor=80"), done("--set floor=80"), done("--set floor=80 --force")],
        [2, 3, 0, 3]
    );
    studio.write("p.toml", studio.text("p.toml").replace("2200", "900"));
    assert_eq!(done("--set floor=80"), 3);
}

#[test]
fn a_killed_batch_rerun_and_the_union_of_shards_equal_one_clean_run() {
    let studio = corpus(12, 4.0);
    studio.ok("batch dynamics in -o clean --set delta=-4");
    let mut running = studio.start("batch dynamics in -o killed --set delta=-4 --threads 2");
    wait_until("some are done and some are not", || studio.files("killed").iter().any(|name| name.ends_with(".stamp")));
    running.signal("-KILL");
    running.finish();
    assert!(results(&studio, "killed") != results(&studio, "clean"));
    assert!(!studio.ok("batch dynamics in -o killed --set delta=-4").contains(" 0 skipped"));
    (1..=5).for_each(|shard| _ = studio.ok(&format!("batch dynamics in -o shards --set delta=-4 --shard {shard}/5")));
    assert!(
        results(&studio, "killed") == results(&studio, "clean")
            && results(&studio, "shards") == results(&studio, "clean")
    );
    assert_eq!(
        (1..=5)
            .map(|shard| studio.text(&format!("shards/report-{shard}-of-5.jsonl")).matches("\"done\"").count())
            .sum::<usize>(),
        12
    );
}

#[test]
fn a_list_is_mirrored_and_colliding_names_are_refused() {
    let studio = corpus(2, 0.1);
    studio
        .write("list.txt", "\u{feff}in/singer0/take 0.wav\r\n\r\n\"in/singer0/../singer1/take 1.wav\"\r\n")
        .ok("batch pitch --list list.txt -o out");
    assert!(studio.path("out/singer0/take 0.csv").exists() && studio.path("out/singer1/take 1.csv").exists());
    studio.fails(1, "batch breathy 'in/singer0/take 0.wav' -o in/singer0", &["would replace"]);
    studio.write_wav("in/singer0/Take 0.aiff", &[0.0]).fails(
        1,
        "batch breathy in -o other",
        &["Take 0.aiff", "take 0.wav", "both"],
    );
    assert!(!studio.path("other").exists());
}
