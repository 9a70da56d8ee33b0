//! `render --reload` and `render --watch`.

use std::fs;

use crate::studio::{Studio, wait_until};
use crate::truth::*;

pub fn tone(gain: f64) -> String {
    format!(
        "[params]\ngain = {{ default = {gain}, min = 0, max = 1 }}\n[nodes]\nosc = {{ type = 'sine', freq = 200 }}\n\
        level = {{ type = 'gain', in = 'osc', gain = '$gain' }}\nout = {{ type = 'output', in = 'level' }}\n"
    )
}

#[test]
fn a_reload_glides_at_its_time_whatever_the_block_size() {
    let studio = Studio::new();
    studio.write("a.toml", tone(0.5)).write("b.toml", tone(0.1).replace("osc", "other"));
    let [out, other] = ["", "--block 5"]
        .map(|way| studio.audio(&format!("a.toml --rate 44100 --duration 1 --reload 0.5=b.toml {way}")));
    assert!(
        out == other
            && match_db(&sine(200.0, 1.0)[..22000], &out[..22000]) > 120.0
            && (peak(&out[26000..]) - 0.1).abs() < 1e-4
    );
    assert!(band_db(&out, RATE, 2000.0, 22050.0) < -100.0);
}

#[test]
fn a_broken_patch_warns_and_changes_nothing() {
    let studio = Studio::new();
    let plain = studio
        .write("a.toml", tone(0.5))
        .write("b.toml", tone(0.1).replace("'gain'", "'gian'"))
        .audio("a.toml --duration 0.3");
    let printed = studio.ok("render a.toml --duration 0.3 --reload 0.1=b.toml --reload 0.2=gone.toml -o out.wav");
    assert!(
        studio.wav("out.wav").0 == plain && printed.contains("b.toml:5:") && printed.contains("cannot read gone.toml")
    );
}

#[test]
fn a_subpatch_keeps_its_state_through_an_edit_beside_it() {
    let (studio, top) = (Studio::new(), |more: &str| {
        format!("[nodes]\npart = {{ type = './a.toml'{more} }}\nout = {{ type = 'output', in = 'part' }}")
    });
    studio.write("a.toml", tone(0.5)).write("one.toml", top("")).write("two.toml", top(", gain = 0.25"));
    let [edited, cold] =
        ["one.toml --reload 0.123=two.toml", "two.toml"].map(|patch| studio.audio(&format!("{patch} --duration 0.5")));
    assert_eq!(edited[12000..], cold[12000..]);
}

#[test]
fn every_style_of_save_renders_once_and_a_read_never() {
    for way in ["", "--poll"] {
        let studio = Studio::new();
        studio
            .write("top.toml", "[nodes]\npart.type = './parts/link.toml'\nout = { type = 'output', in = 'part' }")
            .write("real/tone.toml", tone(0.01))
            .write("parts/x", "");
        let (real, link) = (studio.path("real/tone.toml"), studio.path("parts/link.toml"));
        std::os::unix::fs::symlink(&real, &link).unwrap();
        let _running = studio.start(&format!("render top.toml --duration 0.05 -o out.wav --watch {way}"));
        let pause = || std::thread::sleep(std::time::Duration::from_millis(30));
        let saves: [&dyn Fn(String); 7] = [
            &|_| {},
            &|text| fs::write(&real, text).unwrap(),
            &|text| fs::rename(studio.write("real/tone.toml~", text).path("real/tone.toml~"), &real).unwrap(),
            &|text| (fs::write(&real, "").unwrap(), pause(), fs::write(&real, text).unwrap()).2,
            &|text| (fs::remove_file(&real).unwrap(), pause(), fs::write(&real, text).unwrap()).2,
            &|text| (fs::remove_dir_all(studio.path("real")).unwrap(), _ = studio.write("real/tone.toml", text)).1,
            &|text| {
                std::os::unix::fs::symlink(
                    studio.write("other.toml", text).path("other.toml"),
                    studio.path("parts/new"),
                )
                .unwrap();
                fs::rename(studio.path("parts/new"), &link).unwrap();
            },
        ];
        for (done, save) in saves.iter().enumerate() {
            let gain = 0.01 + 0.1 * done as f64;
            save(tone(gain));
            wait_until("the save is rendered", || studio.text("log").matches("rendered").count() > done);
            assert!((f64::from(peak(&studio.wav("out.wav").0)) - gain).abs() < 1e-4, "save {done} {way}");
        }
        fs::write(&link, fs::read(&link).unwrap()).unwrap();
        (0..25).for_each(|_| (fs::read(&link).unwrap(), pause()).1);
        assert_eq!(studio.text("log").matches("rendered").count(), saves.len(), "{way}: {}", studio.text("log"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_half_written_file_is_not_loaded() {
    use std::io::Write;
    let studio = Studio::new();
    let _running = studio.write("p.toml", tone(0.5)).start("render p.toml --duration 0.05 -o out.wav --watch");
    wait_until("the first render", || studio.text("log").contains("rendered"));
    // Without its last line, this is a good patch, and much too loud.
    let mut file = fs::File::create(studio.path("p.toml")).unwrap();
    write!(file, "[nodes]\nosc.type = 'sine'\nout = {{ type = 'output', in = 'level' }}\n[nodes.level]\ntype = 'gain'\nin = 'osc'\n").unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    writeln!(file, "gain = 0.1").unwrap();
    drop(file);
    wait_until("the second render", || studio.text("log").matches("rendered").count() == 2);
    assert!(peak(&studio.wav("out.wav").0) <= 0.1);
}

#[test]
fn a_newer_save_cancels_one_that_is_not_heard_yet() {
    let patch =
        |node: &str| format!("[nodes]\nvoice.type = 'input'\nn = {node}\nout = {{ type = 'output', in = 'n' }}");
    let studio = Studio::new();
    studio.write_wav("in.wav", &vec![0.2; 3 * RATE as usize]);
    studio.write("a.toml", patch("{ type = 'gain', in = 'voice', gain = 1 }"));
    studio.write("slow.toml", patch("{ type = 'delay', in = 'voice', time = 20, max = 20 }"));
    studio.write("half.toml", patch("{ type = 'gain', in = 'voice', gain = 0.5 }"));
    let sound = studio.audio("a.toml -i in.wav --reload 1=slow.toml --reload 2=half.toml");
    assert_eq!(sound[(1.9 * RATE) as usize], 0.2);
    assert!((sound[(2.1 * RATE) as usize] - 0.1).abs() < 1e-6);
}

#[test]
fn a_saved_delay_time_fades_and_does_not_chirp() {
    let patch = |time: &str| {
        format!(
            "[nodes]\ntone = {{ type = 'sine', freq = 200 }}\nlate = {{ type = 'delay', in = 'tone', time = '{time}' }}\n\
             out = {{ type = 'output', in = 'late' }}"
        )
    };
    let studio = Studio::new();
    studio.write("a.toml", patch("11 ms")).write("b.toml", patch("300 ms"));
    let sound = studio.audio("a.toml --duration 2 --rate 48000 --reload 1=b.toml");
    let peak = sound.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    let steepest = sound.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
    assert!(steepest < 1.3 * peak * std::f32::consts::TAU * 200.0 / 48000.0, "{steepest}");
}
