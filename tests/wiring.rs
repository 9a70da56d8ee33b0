//! Tables, automation and presets, and what a patch from a stranger cannot do.

use crate::studio::{Studio, THROUGH};
use crate::truth::*;

const FADER: &str = "[params]\nlevel = { default = '0 dB', min = -60, max = 0 }\norder = 8\nname = 'a b'\n[nodes]\nv.type = 'input'\n\
    g = { type = 'gain', in = 'v', gain = '$level / 2' }\nout = { type = 'output', in = 'g' }\nf = { type = 'lp', in = 'v', order = '$order' }\n\
    o = { type = 'output', in = 'f' }";

fn with_fader() -> Studio {
    let studio = Studio::new();
    studio.write("p.toml", FADER).write_wav("in.wav", &[0.5; 44100]);
    studio
}

fn db_at(samples: &[f32], seconds: f64) -> f64 {
    20.0 * (f64::from(samples[(seconds * RATE) as usize]) / 0.5).log10()
}

#[test]
fn a_param_follows_a_table_or_a_controller() {
    let studio = with_fader();
    studio.write("fade.csv", "time;level\r\n0,2;0\r\n0,6;-40\r\n");
    // Controller 7 is at its top, and after half a second at its bottom.
    studio.write("fade.mid", b"MThd\0\0\0\x06\0\0\0\x01\0\x60MTrk\0\0\0\x0c\0\xb0\x07\x7f\x60\xb0\x07\0\0\xff\x2f\0");
    for (file, wanted) in
        [("fade.csv", [0.0, -10.0, -20.0]), ("fade.mid", [0.0, 0.0, -30.0]), ("fade.mid:cc7", [0.0, 0.0, -30.0])]
    {
        let faded = studio.audio(&format!("p.toml -i in.wav --automate level={file}"));
        let levels = [0.1, 0.4, 0.9].map(|seconds| db_at(&faded, seconds));
        assert!(levels.iter().zip(wanted).all(|(level, wanted)| (level - wanted).abs() < 0.02), "{file}: {levels:?}");
    }
    assert!(String::from_utf8_lossy(&studio.bytes("out.wav")).contains("level automated by fade.mid"));

    studio.write("loud.csv", "time,value\n0,0\n0.5,6");
    let render = "render p.toml -i in.wav -o out.wav --automate";
    studio.fails(1, &format!("{render} level=loud.csv"), &["automated to 6 dB at 0.5 s"]);
    studio.fails(1, &format!("{render} order=loud.csv"), &["`order` cannot be automated", "`level`"]);
    studio.fails(1, &format!("{render} levle=loud.csv"), &["did you mean `level`"]);
    studio.fails(1, &format!("{render} level=fade.mid:cc1"), &["no controller 1; it has cc7"]);
    studio.fails(1, "render p.toml -i in.wav --automate level=fade.csv -o fade.csv", &["also an input"]);
}

#[test]
fn a_batch_is_done_again_when_its_table_changes() {
    let studio = with_fader();
    for (value, words) in [(-6, "1 done"), (-6, "1 skipped"), (-12, "1 done")] {
        studio.write("t.csv", format!("time,value\n0,{value}"));
        assert!(studio.ok("batch p.toml in.wav -o results --automate level=t.csv").contains(words));
        assert!((db_at(&studio.wav("results/in.wav").0, 0.5) - f64::from(value) / 2.0).abs() < 0.01);
    }
}

#[test]
fn every_table_of_a_control_or_a_pitch_that_is_written_is_read_back() {
    let studio = Studio::new();
    let voice = [Singer::at(200.0).with_vibrato(5.0, 0.03).sing(0.5), vec![0.0; 9000]].concat();
    let through =
        |signal: &str| THROUGH.replace("type = \"input\"", &format!("type = \"input\"\nsignal = \"{signal}\""));
    studio.write_wav("in.wav", &voice).write("control.toml", through("control")).write("pitch.toml", through("pitch"));
    studio.write(
        "b.toml",
        "[nodes]\nv.type = 'input'\nb = { type = 'balance', in = 'v' }\nout = { type = 'output', in = 'b' }",
    );
    studio.ok("render b.toml -i in.wav -o b.csv -o b.json");
    assert!(studio.text("b.csv").starts_with("time,value,unit\n") && studio.text("b.csv").ends_with(",dB\n"));
    for file in ["b.csv", "b.json"] {
        studio.ok(&format!("render control.toml -i {file} --rate 44100 -o again.csv"));
        let [first, again] = ["b.csv", "again.csv"].map(|name| studio.columns(name).remove("value").unwrap());
        assert!(first.iter().zip(&again).all(|(a, b)| (a - b).abs() < 1e-3) && again.len() >= first.len());
        assert!(studio.text("again.csv").ends_with(",dB\n"));
    }
    studio.ok("render pitch -i in.wav -o f.csv -o f.json -o f.PitchTier");
    let first = studio.columns("f.csv");
    for file in ["f.csv", "f.json", "f.PitchTier"] {
        let again = studio.table(&format!("pitch.toml -i {file} --rate 44100 --duration 0.8"));
        for (&time, &hz) in
            first["time"].iter().zip(&first["f0"]).skip(1).filter(|&(_, &hz)| hz > 0.0 || !file.ends_with("Tier"))
        {
            let row = again["time"].partition_point(|&other| other < time - 1e-4);
            assert!((again["f0"][row] - hz).abs() < 0.01, "{file} at {time} s");
        }
    }
}

#[test]
fn a_preset_gives_its_values_and_set_overrules_them() {
    let studio = with_fader();
    studio.write("soft.toml", "\u{feff}# mine\r\nlevel = \"-12 dB\"\r\nname = \"c\"\r\n");
    assert!((db_at(&studio.audio("p.toml -i in.wav --preset soft.toml"), 0.5) + 6.0).abs() < 0.01);
    assert!((db_at(&studio.audio("p.toml -i in.wav --set level=-2 --preset soft.toml"), 0.5) + 1.0).abs() < 0.01);
    for (text, words) in [
        ("order = 4\nlevle = 0", &["line 2", "did you mean `level`"][..]),
        ("[params]\nlevel = 9", &["line 2", "-60 to 0"]),
        ("level = -3 dB", &["line 1", "write each line like"]),
        (FADER, &["it is a patch"]),
        ("", &["no values"]),
    ] {
        studio.write("bad.toml", text).fails(1, "check p.toml --preset bad.toml", words);
    }
    studio.fails(2, "check p.toml --set level=0,order=4", &["a `--set` of its own"]);
}

#[test]
fn errors_never_quote_a_file_that_is_not_a_patch() {
    let studio = Studio::new();
    studio.write("gift/p.toml", "[nodes]\ns.type = '../private.toml'\nout = { type = 'output', in = 's' }");
    std::os::unix::fs::symlink("../private.toml", studio.path("gift/link.toml")).unwrap();
    for private in ["MARKER = 'MARKER'", "MARKER is not TOML", "[nodes]\nMARKER = 1", "[params]\nMARKER = '$MARKER'"] {
        studio.write("private.toml", private);
        for command in
            ["check gift/p.toml", "check gift/link.toml", "bundle gift/p.toml -o -", "recipes gift/link.toml"]
        {
            let output = studio.call(command);
            let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            assert!(printed.contains("is not a patch") && !printed.contains("MARKER"), "{command}: {printed}");
        }
    }
}

#[test]
fn what_would_never_end_is_refused() {
    let studio = with_fader();
    let looped = "[nodes]\ni.type = 'input'\nr = { type = 'input', reference = true }\nf = { type = 'lp', in = 'r' }\n\
        a = { type = 'average_filter', in = 'f', weight = 'l' }\ns = { type = 'all_pole', in = 'r', filter = 'a' }\ne = { type = 'delay', in = 's' }\n\
        l = { type = 'envelope_follower', in = 'e' }\ny = { type = 'all_pole', in = 'i', filter = 'a' }\no = { type = 'output', in = 'y' }";
    studio.write("loop.toml", looped).fails(1, "render loop.toml -i in.wav -i r=in.wav -o out.wav", &["feedback loop"]);
    let days = "sing --set tempo=1 --set melody=A3:1000";
    studio.fails(1, &format!("render {days} -o out.wav"), &["limit of 3600 s", "--duration"]);
    assert_eq!(studio.audio(&format!("{days} --duration 0.1")).len(), 4800);
}

#[test]
fn check_names_an_input_that_no_file_can_feed() {
    let studio = Studio::new();
    studio.write("p.toml", THROUGH.replace("type = \"input\"", "type = \"input\"\nsignal = \"filter\""));
    assert!(studio.ok("check p.toml").contains("no file can feed input `voice`"));
}

#[test]
fn a_recipe_of_ones_own_keeps_a_name_that_a_later_node_type_has() {
    let studio = with_fader();
    let using = |name: &str| {
        format!(
            "[nodes]\nv.type = 'input'\nn = {{ type = '{name}', voice = 'v' }}\nout = {{ type = 'output', in = 'n' }}"
        )
    };
    studio
        .write("recipes/pan.toml", THROUGH)
        .write("recipes/gain.toml", THROUGH)
        .write("a.toml", using("pan"))
        .write("b.toml", using("gain"));
    studio.ok("bundle a.toml -o bundle.toml");
    assert!(studio.audio("a.toml -i in.wav") == [0.5; 44100] && studio.text("bundle.toml").contains("[parts.pan-2"));
    studio.fails(1, "check b.toml", &["`gain` has no key `voice`"]);
}

#[test]
fn a_reload_that_adds_latency_stays_aligned() {
    let studio = Studio::new();
    let hiss = noise(44100, 4);
    let ahead = |seconds: f64| {
        format!(
            "[nodes]\nv.type = 'input'\nm = {{ type = 'match_level', in = 'v', like = 'v', lookahead = {seconds} }}\nout = {{ type = 'output', in = 'm' }}"
        )
    };
    studio.write_wav("in.wav", &hiss).write("a.toml", ahead(0.0)).write("b.toml", ahead(0.2));
    for arguments in ["a.toml --reload 0.2=b.toml", "b.toml --reload 0.2=a.toml"] {
        assert!(match_db(&hiss, &studio.audio(&format!("{arguments} -i in.wav"))) > 80.0, "{arguments}");
    }
}

#[test]
fn paths_may_hold_equals_signs_and_colons() {
    let studio = with_fader();
    studio.write_wav_as("out/a=b:c.wav", &[0.25, 0.5].repeat(100), 44100, 2);
    for output in ["out/x=1.wav", "take-level=-3.wav", "./a=b.wav", "12:30.wav"] {
        studio.ok(&format!("render p.toml -i out/a=b:c.wav:2 -o {output}"));
        assert_eq!(studio.wav(output).0, [0.5; 100]);
    }
    studio.fails(1, "render p.toml -i in.wav -o otu=x.wav", &["did you mean `out`"]);
}

#[test]
fn an_ignored_hang_up_stays_ignored_and_a_closed_pipe_ends_quietly() {
    let studio = Studio::new();

    let output = studio.shell("melisma render sing --duration 20 -o - | head -c 9").output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
    let mut render = studio.shell("exec nohup melisma render sing --duration 20 -o -");
    let mut running = crate::studio::Running(render.stdout(std::process::Stdio::piped()).spawn().unwrap());
    let mut sound = running.0.stdout.take().unwrap();
    std::io::Read::read_exact(&mut sound, &mut [0; 99]).unwrap();
    running.signal("-HUP");
    assert!(
        std::io::copy(&mut sound, &mut std::io::sink()).unwrap() > 20 * 48000 * 4 - 99 && running.finish() == Some(0)
    );
}
