//! The manual is true: its patches check, its commands run and its links lead somewhere.

use std::fs;

use crate::studio::{Studio, private, repository};
use crate::truth::Singer;

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let paths = fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([repository().join("README.md")]);
    paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

#[test]
fn the_node_reference_is_current() {
    let is_current =
        Studio::new().ok("nodes --markdown") == fs::read_to_string(repository().join("docs/nodes.md")).unwrap();
    assert!(is_current, "run `cargo run -- nodes --markdown > docs/nodes.md`");
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, text) in pages() {
        let targets = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|target| !target.contains("://"));
        targets
            .for_each(|target| assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display()));
    }
}

/// A `toml` block that starts with `# NAME.toml` is saved under that name and checked. The lines
/// of a `sh` block that start with `melisma` are run in order; `play` is only parsed and compiled.
#[test]
fn every_patch_checks_and_every_command_runs() {
    let (singer, mut count) = (Singer::at(200.0).with_vibrato(5.0, 0.03), 0);
    let (voice, soft) = (singer.sing(1.0), Singer { pulse: [0.52, 0.8, 0.1], ..Singer::at(260.0) }.sing(0.6));
    let with_egg: Vec<f32> =
        singer.sing(0.1).into_iter().zip(singer.egg(0.1, 0.0)).flat_map(<[f32; 2]>::from).collect();
    for (path, text) in pages() {
        let studio = Studio::new();
        studio
            .write_wav("take.wav", &voice)
            .write_wav("corpus/a.wav", &voice)
            .write_wav("breathy.wav", &soft)
            .write_wav_as("with-egg.wav", &with_egg, 44100, 2);
        studio.write("tune.mid", b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x0b\0\x90\x39\x7f\x60\x39\0\0\xff\x2f\0");
        for (kind, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            let name =
                block.lines().next().and_then(|line| line.strip_prefix("# ")).filter(|name| name.ends_with(".toml"));
            if let ("toml", Some(name)) = (kind, name) {
                assert!(
                    !studio.write(name, block).ok(&format!("check {name}")).contains("warning"),
                    "{}: {name}",
                    path.display()
                );
            }
            for line in block
                .replace("\\\n", "")
                .lines()
                .filter(|_| kind == "sh")
                .filter_map(|line| line.strip_prefix("melisma "))
            {
                let line = line.split(" #").next().unwrap();
                count += 1;
                match line.split(' ').next() {
                    Some("play") => {
                        let output = private(&studio, &format!("melisma {line}")).output().unwrap();
                        assert!(String::from_utf8_lossy(&output.stderr).contains("no sound device"), "{line}");
                    }
                    Some("devices") => {}
                    _ if line.contains("--watch") => _ = studio.ok(&line.replace("--watch", "")),
                    _ => _ = studio.ok(line),
                }
            }
        }
    }
    assert!(count > 40);
}
