//! Subpatches, bundles, pictures and help.

use crate::studio::{Studio, THROUGH, has_tool, repository};
use crate::truth::*;

const HALF: &str = "# Keep this remark.\n[patch]\nauthor = \"A stranger\"\n\n[params]\nby = 0.5\n\n[nodes]\nin.type = 'input'\n\
    scaled = { type = 'gain', in = 'in', gain = '$by' }\nout = { type = 'output', in = 'scaled' }\n";

fn using(keys: &str) -> String {
    format!(
        "[nodes]\nv.type = 'input'\npart = {{ {keys} }}\nall = {{ type = 'mix', in = 'part' }}\nout = {{ type = 'output', in = 'all' }}\n"
    )
}

#[test]
fn paths_are_relative_to_the_patch_and_copies_know_their_index() {
    let studio = Studio::new();
    studio.write_wav("in.wav", &[0.25; 4]).write("song/parts/half.toml", HALF);
    studio.write(
        "song/top.toml",
        using("type = './parts/half.toml', in = 'v', copies = 3, by = '($index + 1) / $count'"),
    );
    std::fs::rename(studio.path("song"), studio.path("moved")).unwrap();
    assert!(match_db(&[0.5; 4], &studio.audio("moved/top.toml -i in.wav")) > 120.0);
    studio
        .write("hiss.toml", "[nodes]\nv.type = 'input'\nn.type = 'noise'\nout = { type = 'output', in = 'n' }")
        .write("two.toml", using("type = './hiss.toml', v = 'v', copies = 2"));
    assert!((level_db(&studio.audio("two.toml -i in.wav --duration 1")) - 10.0 * (2.0f64 / 3.0).log10()).abs() < 0.1);
}

#[test]
fn a_bundle_stands_alone_with_its_credits_and_can_be_bundled_again() {
    let studio = Studio::new();
    studio
        .write_wav("in.wav", &Singer::at(200.0).sing(0.3))
        .write("mine/a/gain.toml", HALF)
        .write("mine/b/gain.toml", using("type = 'breathy', voice = 'v'"));
    studio.write(
        "mine/top.toml",
        using("type = './a/gain.toml', in = 'soft'") + "soft = { type = './b/gain.toml', v = 'v' }",
    );
    let before = studio.audio("mine/top.toml -i in.wav");
    studio.ok("bundle mine/top.toml -o one.toml");
    studio.fails(1, "bundle mine/top.toml -o mine/a/gain.toml", &["also an input"]);
    std::fs::remove_dir_all(studio.path("mine")).unwrap();
    assert!(
        ["# Keep this remark.", "A stranger", "[parts.breathy.nodes]"]
            .iter()
            .all(|words| studio.text("one.toml").contains(words))
    );
    assert!(studio.audio("one.toml -i in.wav") == before);
    let wrapped = studio.write("outer.toml", using("type = './one.toml', v = 'v'")).audio("outer.toml -i in.wav");
    studio.ok("bundle outer.toml -o two.toml");
    std::fs::remove_file(studio.path("one.toml")).unwrap();
    assert!(studio.audio("two.toml -i in.wav") == wrapped);
}

#[test]
fn a_bundle_takes_in_nothing_but_patches() {
    let studio = Studio::new();
    studio.write("secret.txt", "hunter2").write("keys.toml", "token = 'hunter2'").write("remark.toml", "# hunter2");
    for file in ["./secret.txt", "./keys.toml", "./remark.toml"] {
        studio.write("p.toml", format!("{THROUGH}[nodes.spare]\ntype = '{file}'")).fails(
            1,
            "bundle p.toml -o one.toml",
            &[&file[2..]],
        );
        assert!(!studio.path("one.toml").exists());
    }
    studio.write("p.toml", using("type = './sub/../p.toml', v = 'v'")).write("sub/x", "").fails(
        1,
        "check p.toml",
        &["includes itself"],
    );
}

#[test]
fn own_recipes_are_found_by_name_and_new_never_overwrites() {
    let studio = Studio::new();
    studio
        .write_wav("in.wav", &[0.25; 4])
        .write("recipes/half.toml", HALF)
        .write("recipes/lp-roundtrip.toml", using("type = 'lp-roundtrip', voice = 'v'"));
    assert!(studio.ok("recipes half").contains("half (yours)") && studio.audio("half -i in.wav") == [0.125; 4]);
    assert!(
        studio.write("p.toml", using("type = 'half', in = 'v'")).audio("p.toml -i in.wav") == [0.125; 4]
            && studio.ok("check lp-roundtrip").contains("ok")
    );
    studio.fails(1, "new p.toml", &["exists already"]);
    studio.ok("new start.toml");
    assert!(!studio.ok("check start.toml").contains("warning") && studio.ok("completions bash").contains("--shard"));
}

#[test]
fn every_port_type_has_a_picture_with_labelled_axes() {
    let studio = Studio::new();
    studio.write_wav("in.wav", &Singer::at(200.0).with_vibrato(5.0, 0.03).sing(0.6));
    let wires = [
        (
            "breathy -i in.wav",
            &[
                ("out", "amplitude"),
                ("pitch", "pitch (Hz)"),
                ("voiced.f0", "value"),
                ("closures", "events a second"),
                ("stages.formants", "level (dB)"),
            ][..],
        ),
        ("partials -i in.wav", &[("spectra", "level (dB)"), ("peaks", "frequency (Hz)"), ("tracks", "frequency (Hz)")]),
        ("vibrato-report -i in.wav", &[("notes", "vibrato rate (Hz)"), ("tracing", "each harmonic")]),
        ("dynamics -i in.wav --set delta=4", &[("fitted", "measured"), ("curve", "level (dB)")]),
        ("arx-lf -i in.wav", &[("periods", "flow derivative")]),
        ("sing --duration 0.3", &[("formants", "frequency (Hz)"), ("tables", "bottom"), ("line/notes", "pitch (Hz)")]),
    ];
    for (recipe, wires) in wires {
        let outputs: String =
            wires.iter().enumerate().map(|(n, (wire, _))| format!(" -o {wire}={n}.svg -o {wire}={n}.png")).collect();
        assert_eq!(studio.ok(&format!("render {recipe}{outputs}")), "");
        for (n, (wire, label)) in wires.iter().enumerate() {
            let is_png = png::Decoder::new(std::io::Cursor::new(studio.bytes(&format!("{n}.png")))).read_info().is_ok();
            assert!(is_png && studio.text(&format!("{n}.svg")).contains(label), "{wire}");
        }
    }
    assert!(
        studio
            .write_wav("in.wav", &[])
            .ok("render breathy -i in.wav -o out.png -o pitch=pitch.svg")
            .contains("nothing to draw")
    );
}

#[test]
fn a_graph_shows_types_and_latencies_and_users_text_stays_text() {
    let studio = Studio::new();
    let header =
        "[patch]\nname = \"</text><script>\\\"; x -> y \\u001b[2J&\"\ndescription = \"\\u001b]0;owned\\u0007\"\n";
    studio.write("recipes/p.toml", header.to_owned() + &using("type = 'lp-roundtrip', voice = 'v'"));
    let (dot, svg) = (studio.ok("graph p -o -"), (studio.ok("graph p -o p.svg"), studio.text("p.svg")).1);
    assert!([&dot, &svg].iter().all(|text| {
        ["part/formants", "lp, +10.7 ms", "filter → filter", "audio, held 10.7 ms"]
            .iter()
            .all(|words| text.contains(words))
    }));
    assert!(!svg.contains("<script") && svg.contains("&lt;script&gt;") && dot.contains("\\\"; x -> y"));
    assert!(
        !(dot
            + &svg
            + &studio.ok("recipes p")
            + &String::from_utf8_lossy(&studio.call("check $'a\\e[2J.toml'").stderr))
            .contains(['\x1b', '\x07'])
    );
}

#[test]
fn a_graph_shows_the_patch_as_it_is_written() {
    let studio = Studio::new();
    let folded = studio.ok("graph breathy -o - --folded --set noise=1");
    // Each box is a line `nSHEET_BOX [label="NAME\nTYPE...`.
    let boxes: Vec<(&str, &str)> =
        folded.lines().filter(|line| !line.contains(" -> ")).filter_map(|line| line.split_once(" [label=\"")).collect();
    let text = std::fs::read_to_string(repository().join("patches/effects/breathy.toml")).unwrap();
    let document = toml_edit::Document::parse(text).unwrap();
    let written: Vec<&str> = document["nodes"].as_table().unwrap().iter().map(|(name, _)| name).collect();
    let drawn: Vec<&str> = boxes.iter().map(|(_, label)| label.split('\\').next().unwrap()).collect();
    assert_eq!(drawn, written);
    for ((id, label), name) in boxes.iter().zip(written) {
        let is_fed = folded.contains(&format!("-> {} ", id.trim()));
        let node = &document["nodes"][name];
        let needs_no_wire = ["input", "noise", "poles"].contains(&node["type"].as_str().unwrap()) || name == "eased";
        assert_eq!(is_fed, !needs_no_wire, "{label}");
    }
    for words in ["max_latency 20 ms", "lowest 47 Hz = $lowest", "source-filter", "runs before the sound"] {
        assert!(folded.contains(words), "{words}: {folded}");
    }

    let choir = studio.ok("graph breathy-choir -o -");
    assert!(choir.contains("double × 6") && choir.contains("doubles[0]: double, the first of 6 copies"), "{choir}");
    let one = studio.ok("graph stereo-choir -o - --subpatch 'each[7]' --folded");
    assert!(one.contains("each[7]/") && !one.contains("each[0]"), "{one}");
    studio.fails(1, "graph breathy -o - --subpatch stage", &["no subpatch `stage`", "`stages`"]);
}

#[test]
fn pictures_have_note_names_the_whole_band_and_a_range_of_time() {
    let studio = Studio::new();
    let [low, high] = [220.0, 440.0].map(|hz| Singer::at(hz).sing(1.0));
    studio.write_wav("in.wav", &[low, high].concat()).write("p.toml", THROUGH);
    let labels = |arguments: &str| -> Vec<String> {
        studio.ok(&format!("render {arguments} -i in.wav -o p.svg"));
        studio.text("p.svg").lines().filter(|line| !line.starts_with('<')).map(str::to_owned).collect()
    };
    let has = |labels: &[String], wanted: &str| labels.iter().any(|label| label == wanted);
    let first = labels("pitch --picture-time 0.2..0.8");
    assert!(
        has(&first, "A3 (220)") && !has(&first, "A4 (440)") && has(&first, "0.5") && !has(&first, "1"),
        "{first:?}"
    );
    let second = labels("pitch --picture-time 1.2..");
    assert!(has(&second, "A4 (440)") && !has(&second, "A3 (220)") && !has(&second, "0.5"), "{second:?}");
    assert!(has(&labels("p.toml"), "20000") && !has(&labels("p.toml --picture-top 5kHz"), "20000"));
    studio.fails(1, "render p.toml -i in.wav -o late.png --picture-time 3..4", &["ends at 2.00 s"]);
    assert!(!studio.path("late.png").exists());

    // A tone at three quarters of the band, in the second half of the sound only.
    studio.write_wav("in.wav", &[vec![0.0; 44100], sine(0.75 * 22050.0, 1.0)].concat());
    studio.ok("render p.toml -i in.wav -o p.png --picture-time 1.1..1.9");
    let mut reader = png::Decoder::new(std::io::Cursor::new(studio.bytes("p.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    let spectrogram_rows = 376..620;
    for column in [100, 1050] {
        let lightness =
            |&row: &usize| pixels[3 * (row * width + column)..][..3].iter().map(|&x| u32::from(x)).sum::<u32>();
        let darkest = spectrogram_rows.clone().min_by_key(lightness).unwrap();
        let share = (spectrogram_rows.end - darkest) as f64 / spectrogram_rows.len() as f64;
        assert!((share - 0.75).abs() < 0.015, "{share}");
    }
}

#[test]
fn taplo_accepts_every_recipe_by_the_schema_and_refuses_a_typo() {
    if has_tool("taplo") {
        let studio = Studio::new();
        studio.ok("schema > schema.json && melisma bundle breathy-choir -o bundle.toml");
        studio.write("typo.toml", THROUGH.replace("in =", "inn ="));
        let lint = |files: &str| {
            studio
                .shell(&format!("taplo lint --no-auto-config --schema file://$PWD/schema.json {files}"))
                .output()
                .unwrap()
        };
        let good = lint(&format!("bundle.toml '{}'/patches/*/*.toml", crate::studio::repository().display()));
        assert!(
            good.status.success() && !lint("typo.toml").status.success(),
            "{}",
            String::from_utf8_lossy(&good.stderr)
        );
    }
}

#[test]
fn a_wire_into_a_param_means_what_a_number_would() {
    let studio = Studio::new();
    let part = "params.level.default = '-6 dB'\n[nodes]\ns.type = 'sine'\ng = { type = 'gain', in = 's', gain = '$level' }\nout = { type = 'output', in = 'g' }";
    let top = "[nodes]\nc = { type = 'constant', value = 0.25 }\np = { type = './part.toml', level = 'c' }\nout = { type = 'output', in = 'p' }";
    let in_db = studio.write("part.toml", part).write("top.toml", top).audio("top.toml --duration 0.1");
    assert!((20.0 * peak(&in_db).log10() - 0.25).abs() < 1e-3);
    assert!(
        (peak(&studio.write("part.toml", part.replace("'-6 dB'", "0.5")).audio("top.toml --duration 0.1")) - 0.25)
            .abs()
            < 1e-3
    );
    studio.fails(1, "check vibrato --set add=50Hz", &["`add`", "wrong unit"]);
}

#[test]
fn an_output_from_copies_names_one_of_them() {
    let studio = Studio::new();
    studio.write(
        "part.toml",
        "params.n.default = 0\n[nodes]\nc = { type = 'constant', value = '$n' }\nout = { type = 'output', in = 'c' }",
    );
    studio.write("top.toml", "[nodes]\neach = { type = './part.toml', copies = 3, n = '$index' }\ns.type = 'sine'\nout = { type = 'output', in = 's' }");
    for wire in ["each[2]", "each[2].out", "each[2]/c"] {
        studio.ok(&format!("render top.toml --duration 0.01 -o '{wire}=n.csv'"));
        assert_eq!(studio.columns("n.csv")["value"][0], 2.0);
    }
    for wire in ["each", "each/c", "each[3]"] {
        studio.fails(1, &format!("render top.toml -o '{wire}=n.csv'"), &["`each[0]` to `each[2]`"]);
    }
}

#[test]
fn upgrading_keeps_the_sound_and_the_comments_and_brings_new_names() {
    let old = "# Mine\n[params]\nlate = '20 ms'\n[nodes]\nvoice.type = 'input'\n\
               up = { type = 'shift', voice = 'voice', pitch = 3 } # a third\n\
               echo = { type = 'delay', in = 'up', time = '$late + 5' }\nout = { type = 'output', in = 'echo' }\n";
    let studio = Studio::new();
    studio.write("my.toml", old).write_wav("in.wav", &crate::truth::Singer::at(200.0).sing(0.4));
    let before = studio.audio("my.toml -i in.wav");
    studio.ok("upgrade my.toml");
    let new = studio.text("my.toml");
    for part in ["# Mine\nformat = 2\n", "transpose = 3 } # a third", "5 ms"] {
        assert!(new.contains(part), "{new}");
    }
    assert_eq!(studio.text("my.toml.bak"), old);
    assert_eq!(studio.audio("my.toml -i in.wav"), before);
}

#[test]
fn a_patch_reaches_no_network_path() {
    for path in ["//server/share/x.toml", r"\\server\share\x.toml"] {
        let studio = Studio::new();
        studio.write("p.toml", format!("[nodes]\na.type = '{path}'\nout = {{ type = 'output', in = 'a' }}"));
        studio.fails(1, "check p.toml", &["network"]);
    }
}

#[test]
fn the_language_server_counts_utf16_and_renames_a_node() {
    let text =
        "[nodes]\nvoice = { type = 'input' }\nout = { type = 'output', in = 'voice' }\n\"é𝄞\" = { type = 'gian' }";
    let file = serde_json::json!({ "uri": "file:///a%20b/p.toml", "text": text });
    let place = serde_json::json!({ "line": 2, "character": 33 });
    let messages = serde_json::json!([
        { "id": 1, "method": "initialize", "params": { "capabilities": {} } },
        { "method": "initialized", "params": {} },
        { "method": "textDocument/didOpen", "params": { "textDocument": file } },
        { "id": 2, "method": "textDocument/rename", "params": { "textDocument": file, "position": place, "newName": "take" } },
        { "id": 3, "method": "shutdown" },
        { "method": "exit" },
    ]);
    let framed = |body: String| format!("Content-Length: {}\r\n\r\n{body}", body.len());
    let studio = Studio::new();
    studio.write("in", messages.as_array().unwrap().iter().map(|it| framed(it.to_string())).collect::<String>());
    let answers = studio.ok("lsp < in");
    assert_eq!(answers.matches(r#""newText":"take""#).count(), 2, "{answers}");
    assert!(
        answers.contains(r#"{"line":3,"character":5}"#) || answers.contains(r#"{"line":3,"character":17}"#),
        "{answers}"
    );
}
