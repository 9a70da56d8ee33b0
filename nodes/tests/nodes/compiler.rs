//! The patch language: what is refused, where, and with what advice.

use std::sync::Arc;

use melisma_engine::{Compiler, Library, Options, Patch, Source};
use proptest::prelude::*;

use crate::counting::with_bytes_kept;
use crate::harness::{REGISTRY, compile, numbers, refusal, run, silence};
use crate::truth::{Singer, impulse, match_db};

struct Files(Vec<(&'static str, String)>);

impl Library for Files {
    fn find(&self, name: &str, _: &Source) -> Result<Option<Source>, String> {
        Ok(self.0.iter().find(|(known, _)| *known == name).map(|(name, text)| Source::new(*name, text)))
    }
}

fn check(text: &[u8], files: &Files) -> Result<Vec<String>, String> {
    let mut options = Options::default();
    options.assume_inputs = true;
    let patch = Source::decode("top", text).and_then(Patch::parse).map_err(|report| report.to_string())?;
    let graph =
        Compiler::new(&REGISTRY).compile(&Arc::new(patch), files, &options).map_err(|report| report.to_string())?;
    Ok(graph.warnings().iter().map(|warning| warning.summary()).collect())
}

#[test]
fn all_mistakes_are_reported_together_each_with_its_place_and_cure() {
    let report = refusal(
        "a = { type = 'gian', in = 'x' }\n\
         b = { type = 'gain', in = 'filtre', gian = 2 }\n\
         filter = { type = 'lp', in = 'x', order = 99 }\n\
         c = { type = 'gain', in = 'filter' }\n\
         d = { type = 'gain', in = 'x', gain = 'x' }\n\
         e = { type = 'gain', in = 'f' }\n\
         f = { type = 'gain', in = 'e' }\n\
         g = { type = 'sine', freq = '3 dB' }\n\
         h = { type = 'sine', freq = '$nope' }\n\
         i = { type = 'bwe' }\n",
    );
    let wanted = [
        ["test.toml:4:14", "did you mean `gain`"],
        ["test.toml:5:27", "did you mean `filter`"],
        ["test.toml:5:37", "no key `gian`"],
        ["test.toml:6:43", "1 to 64"],
        ["test.toml:7:27", "takes audio, but this wire carries filter"],
        ["test.toml:8:39", "`envelope_follower`"],
        ["test.toml:9:27", "cycle through `e`, `f`"],
        ["test.toml:11:29", "wrong unit"],
        ["test.toml:12:29", "no param `nope`"],
        ["test.toml:13:1", "needs `in`"],
    ];
    assert_eq!(report.split("\n\n").count(), wanted.len(), "{report}");
    report
        .split("\n\n")
        .zip(wanted)
        .for_each(|(message, words)| assert!(words.iter().all(|word| message.contains(word)), "{message}"));
}

#[test]
fn slips_of_the_keyboard_are_named() {
    let slips = [
        ("a = { type = 'sine', freq = '0,5 kHz' }", "comma"),
        ("[nodes.a]\ntype = 'sine'\nfreq = 0,5", "comma"),
        ("a.type = “sine”", "curly"),
        ("a.type = 'Sine'", "case-sensitive"),
        ("[nodes.a]\ntype = 'sine'\nfreq = 2 kHz", "in quotes"),
        ("a = { type = 'lp', in = 'x', window = 0.02 }", "whole number"),
        ("a = { type = 'lp', in = 'x', window = 20 }", "20 ms"),
    ];
    slips.iter().for_each(|(nodes, cause)| assert!(refusal(nodes).contains(cause), "{}", refusal(nodes)));
    assert!(check(b"format = 3", &Files(Vec::new())).unwrap_err().contains("newer Melisma"));
}

#[test]
fn every_way_to_write_a_value_gives_the_same_sound() {
    let tone = |freq: &str| numbers(&format!("out = {{ type = 'sine', freq = {freq} }}"), &silence(0.05));
    assert!(
        ["440.0", "'440Hz'", "'0.44 KHZ'", "'A4'", "'a3 + 12 semitones'", "'2 * (200 + 20)'"]
            .iter()
            .all(|freq| tone(freq) == tone("440"))
    );
}

#[test]
fn shorter_paths_are_delayed_for_every_port_type() {
    // The filter and the control each meet audio that has come a longer way.
    let nodes = "late = { type = 'match_level', in = 'x', like = 'x', lookahead = '30 ms' }\n\
        filter = { type = 'lp', in = 'x', hop = 192 }\nlevel = { type = 'envelope_follower', in = 'x' }\n\
        a = { type = 'inverse_filter', in = 'x', filter = 'filter' }\nb = { type = 'inverse_filter', in = 'late', filter = 'filter' }\n\
        c = { type = 'gain', in = 'x', gain = 'level' }\nd = { type = 'gain', in = 'late', gain = 'level' }\n\
        e = { type = 'subtract', in = 'x', minus = 'late' }";
    let [a, b, c, d, e] =
        run(nodes, ["a", "b", "c", "d", "e"], &[&Singer::at(200.0).with_vibrato(6.0, 0.05).sing(0.3)]);
    assert!(match_db(&a.numbers, &b.numbers) > 200.0 && c.numbers == d.numbers && e.numbers.iter().all(|&x| x == 0.0));
}

#[test]
fn feedback_through_a_delay_is_a_comb_filter() {
    let nodes = "out = { type = 'mix', in = ['x', 'half'] }\nhalf = { type = 'gain', in = 'echo', gain = 0.5 }\n";
    let echoes =
        numbers(&format!("{nodes}echo = {{ type = 'delay', in = 'out', time = '100 samples' }}"), &impulse(1000, 7));
    assert!(echoes.iter().enumerate().all(|(n, &x)| x == if n % 100 == 7 { 0.5f32.powi(n as i32 / 100) } else { 0.0 }));
    assert!(
        refusal(&format!("{nodes}echo = {{ type = 'delay', in = 'out', time = '9 samples' }}"))
            .contains("at least one frame")
    );
    let slow = "echo = { type = 'delay', in = 'late' }\nlate = { type = 'match_level', in = 'out', like = 'x' }";
    assert!(refusal(&format!("{nodes}{slow}")).contains("has latency"));
}

#[test]
fn a_delay_still_delays_when_its_loop_is_broken_by_a_missing_input() {
    let common = "send = { type = 'input', optional = true }\nout = { type = 'delay', in = 'sum', time = '9 samples' }\n\
        back = { type = 'multiply', in = 'out', by = 'send' }\n";
    for sum in [
        "type = 'mix', in = ['x', 'back']",
        "type = 'first_of', in = ['back', 'x']",
        "type = 'first_of', in = ['x', 'out']",
    ] {
        assert_eq!(numbers(&format!("{common}sum = {{ {sum} }}"), &impulse(200, 7)), impulse(200, 16), "{sum}");
    }
}

#[test]
fn a_long_chain_reuses_its_buffers() {
    let chain: String = (0..2000)
        .map(|n| format!("n{} = {{ type = 'pre_emphasis', in = 'n{n}', coefficient = 0 }}\n", n + 1))
        .collect();
    let graph = compile(&format!("n0 = {{ type = 'gain', in = 'x' }}\n{chain}"), &["n2000"]);
    let (mut runner, bytes) = with_bytes_kept(|| melisma_engine::Runner::new(&graph, 4096));
    // Each buffer takes a mebibyte, so with one a node this would be two thousand.
    assert!(bytes < 8 << 20, "{bytes} bytes");
    runner.next_block(1).input(0).unwrap().fill(0.25);
    assert_eq!(runner.run().unwrap().tap(0).numbers().unwrap()[..], [0.25; 64]);
}

#[test]
fn subpatches_show_the_chain_of_includes_and_have_limits() {
    let using = |kind: &str, more: &str| {
        format!(
            "[nodes]\na = {{ type = '{kind}'{more} }}\nm = {{ type = 'mix', in = 'a' }}\nout = {{ type = 'output', in = 'm' }}"
        )
    };
    let files = Files(vec![
        ("middle", using("inner", "")),
        ("inner", using("sine", ", freq = -1")),
        ("ping", using("pong", "")),
        ("pong", using("ping", "")),
        ("many", using("more", ", copies = 1000")),
        ("more", using("tone", ", copies = 1000")),
        ("tone", using("sine", "")),
    ]);
    let refused = |kind: &str, more: &str| check(using(kind, more).as_bytes(), &files).unwrap_err();
    assert!(
        ["inner:2:", "included from middle:2:", "included from top:2:"]
            .iter()
            .all(|part| refused("middle", "").contains(part))
    );
    assert!(refused("ping", "").contains("includes itself: top -> ping -> pong -> ping"));
    assert!(
        refused("many", "").contains("limit of 50000 nodes")
            && refused("tone", ", copies = 5000").contains("limit of 1024")
    );
    let deep: String = (0..40)
        .map(|n| using(&format!("p{}", n + 1), "").replace("[nodes]", &format!("\n[parts.p{n}.nodes]")))
        .collect();
    assert!(check((using("p0", "") + &deep).as_bytes(), &files).unwrap_err().contains("limit of 32"));
}

#[test]
fn sizes_past_the_limits_are_refused() {
    let delays: String = (0..40).map(|n| format!("d{n} = {{ type = 'delay', in = 'x', max = 600 }}\n")).collect();
    assert!(
        refusal(&delays).contains("limit of 1024 MiB")
            && refusal("d = { type = 'delay', in = 'x', max = 1e9 }").contains("0 to 600 s")
    );
    assert!(refusal("a = { type = 'lp', in = 'x', window = '1000 s' }").contains("65536"));
    assert!(check(&vec![b'#'; 9 << 20], &Files(Vec::new())).unwrap_err().contains("limit of 8 MiB"));
}

#[test]
fn unused_nodes_and_params_are_warned_of() {
    let text =
        "params.spare = 1\n[nodes]\nidle.type = 'noise'\ntone.type = 'sine'\nout = { type = 'output', in = 'tone' }";
    let warnings = check(text.as_bytes(), &Files(Vec::new())).unwrap();
    assert!(
        warnings.len() == 2
            && warnings[0].contains("param `spare`")
            && warnings[1].contains("top:3:1: nothing uses node `idle`")
    );
}

const SAMPLE: &str = "format = 1\n[patch]\nrate = 22050\n[params]\no = { default = 3, min = 1, max = '9' }\nw = { default = 'a', choices = ['a'] }\n\
    [parts.p.nodes]\ni.type = 'input'\nd = { type = 'delay', in = 'i', time = '$index * 2 ms' }\no = { type = 'output', in = 'd' }\n\
    [nodes]\nv = { type = 'input', reference = true }\nf = { type = 'lp', in = 'v', order = '$o' }\ng = { type = 'average_filter', in = 'f' }\n\
    c = { type = 'curve', points = [[0, 'pick($w, 1)'], ['1 s', 'A#3']] }\ns = { type = 'sine', freq = 'c' }\nq = { type = 'p', copies = 2, i = 'm' }\n\
    m = { type = 'mix', in = ['s', 'q.o'] }\na = { type = 'all_pole', in = 'm', filter = 'g' }\nt = { type = 'select', in = ['a', 'm'] }\n\
    out = { type = 'output', in = 't' }\n";

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mangled_patch_is_taken_or_refused_with_a_message(edits in prop::collection::vec((any::<usize>(), any::<usize>(), any::<u8>()), 0..4)) {
        let mut words: Vec<Vec<u8>> = SAMPLE.split_inclusive(['\'', ' ']).map(Vec::from).collect();
        let (count, is_whole) = (words.len(), edits.is_empty());
        for (to, from, byte) in edits {
            if byte % 4 == 0 { words[to % count][0] = byte } else { words[to % count] = words[from % count].clone() }
        }
        match check(&words.concat(), &Files(Vec::new())) {
            Ok(_) => {}
            Err(report) => prop_assert!(!is_whole && report.starts_with("error: ") && !report.contains('\x1b'), "{report}"),
        }
    }
}

#[test]
fn a_node_that_needs_one_of_its_optional_inputs_drops_out_with_a_missing_one() {
    let nodes = "gone = { type = 'input', optional = true, signal = 'harmonics' }\n\
        sines = { type = 'additive', harmonics = 'gone' }\n\
        out = { type = 'first_of', in = ['sines', 'x'] }";
    assert_eq!(numbers(nodes, &impulse(200, 7)), impulse(200, 7));
}
