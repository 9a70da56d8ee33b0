//! Short patches that stand for a vast amount of work are refused.

use crate::harness::{compile_at, refusal};

/// Ten thousand copies of a part with these params and nodes.
fn copied(params: &str, nodes: &str) -> String {
    let copies = |part: &str| {
        format!(
            "c = {{ type = '{part}', copies = 100 }}\nm = {{ type = 'mix', in = 'c' }}\no = {{ type = 'output', in = 'm' }}\n"
        )
    };
    format!(
        "{}[parts.q.nodes]\n{}[parts.p.params]\n{params}\n[parts.p.nodes]\ns.type = 'sine'\no = {{ type = 'output', in = 's' }}\n{nodes}",
        copies("q"),
        copies("p")
    )
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| line(n) + "\n").collect()
}

#[test]
fn params_lists_text_and_messages_all_count() {
    let long_text = format!("t = '{}'", "A3 ".repeat(20_000));
    for (what, nodes) in [
        ("params", copied(&lines(3000, |n| format!("p{n} = 1")), "")),
        ("choices", copied(&format!("p = {{ default = 1, choices = [{}] }}", "1, ".repeat(5000)), "")),
        ("arithmetic", copied(&format!("a = 1\nb = '$a{}'", "+1".repeat(5000)), "")),
        ("text", copied(&long_text, "n = { type = 'melody', notes = '$t' }")),
        ("text in a list", format!("[params]\n{long_text}\nl = [{}]", "'$t', ".repeat(5000))),
        (
            "doubling lists",
            format!("[params]\na0 = [1]\n{}", lines(60, |n| format!("a{} = ['$a{n}', '$a{n}']", n + 1))),
        ),
        ("nested lists", format!("[params]\na0 = [1]\n{}", lines(500, |n| format!("a{} = ['$a{n}']", n + 1)))),
        ("mistakes", copied("", &format!("[parts.p.nodes.n]\ntype = 'sine'\n{}", lines(500, |n| format!("k{n} = 1"))))),
    ] {
        let report = compile_at(44100, &nodes, &["x"]).err().unwrap_or_else(|| panic!("{what} was taken"));
        assert!(report.diagnostics().iter().any(|error| error.message().contains("the limit of")), "{what}");
    }
}

#[test]
fn latency_has_a_limit() {
    let stage =
        |n: usize| format!("n{} = {{ type = 'match_level', in = 'n{n}', like = 'n{n}', lookahead = 1 }}", n + 1);
    assert!(refusal(&format!("n0 = {{ type = 'gain', in = 'x' }}\n{}", lines(130, stage))).contains("limit of 120 s"));
}
