//! What a new user writes, and the cure that each is given.

use crate::harness::{compile, refusal};

#[test]
fn a_name_or_number_that_is_meant_as_something_else_is_given_its_cure() {
    let others = "\ne = { type = 'envelope_follower', in = 'x' }\n[params]\namount = 1";
    for (keys, cure) in [
        ("type = 'transpose', in = 'x'", "`harmonic-split`"),
        ("type = 'gain', in = 'x', gain = 'amount'", "\"$amount\""),
        ("type = 'gain', in = 'x', gain = 'amount * 2'", "\"$amount\""),
        ("type = 'gain', in = 'x', gain = '$e'", "write `\"e\"`"),
        ("type = 'gain', in = 'x', gain = '$e * 2'", "with no `$`"),
        ("type = 'gain', in = 'x', gain = 'envelope_follower'", "did you mean `e`"),
        ("type = 'gain', in = 'noise'", "add a node with `type = \"noise\"`"),
        ("type = 'delay', in = 'x', time = 250", "\"250 ms\""),
        ("type = 'delay', in = 'x', time = 900", "\"900 ms\""),
        ("type = 'crossfade', in = 'x', to = 'y', amount = 50", "\"50 %\""),
        ("type = 'lowpass'", "`type = \"biquad\"` and `shape = \"lowpass\"`"),
        ("type = 'High-Pass'", "`shape = \"highpass\"`"),
        ("type = 'pitch_shift'", "`shift`"),
        ("type = 'osc~'", "`sine`"),
        ("type = 'follower'", "`envelope_follower`"),
        ("type = 'mix', in = ['x', 'y'], gain = 0.5", "a `gain` node"),
        ("type = 'biquad', in = 'x', cutoff = 500", "`freq`"),
        ("type = 'biquad', input = 'x'", "did you mean `in`"),
        ("type = 'biquad', in = 'x', notch = true", "`shape = \"notch\"`"),
    ] {
        let refused = refusal(&format!("n = {{ {keys} }}{others}"));
        assert!(refused.contains(cure), "{keys}: {refused}");
    }
    assert!(refusal("```toml\nn.type = 'sine'\n```").contains("remove the fence"));
}

#[test]
fn a_legal_number_that_looks_like_another_unit_gets_a_warning() {
    let warnings = |keys: &str| {
        let graph = compile(&format!("n = {{ {keys} }}"), &["n", "x", "y"]);
        graph.warnings().iter().map(|warning| warning.summary()).collect::<String>()
    };
    for (keys, words) in [
        ("type = 'gain', in = 'x', gain = -6", "\"-6 dB\""),
        ("type = 'melody', notes = '60 62:2 r 64'", "in Hz; for MIDI note 60 write `C4`"),
        ("type = 'envelope_follower', in = 'x', release = 50", "\"50 ms\""),
        ("type = 'curve', points = [[0, 0], [1, '0 dB']]", "means 0 dB"),
    ] {
        assert!(warnings(keys).contains(words), "{keys}: {}", warnings(keys));
    }
    for keys in ["type = 'gain', in = 'x', gain = -1", "type = 'scale', by = -6", "type = 'melody', notes = '60Hz 220'"]
    {
        assert_eq!(warnings(keys), "");
    }
}
