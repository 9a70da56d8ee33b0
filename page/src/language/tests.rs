use std::path::Path;

use super::*;

const PATCH: &str = r#"format = 2 # é♯
[params]
level = { default = 0.5, doc = "How loud" }
[nodes]
voice = { type = "input" }
pitch = { type = "voice_pitch", in = "voice" }
peak = { type = "pitch_controls", in = "pitch" }
ring = { type = "biquad", in = "voice", shape = "peak", freq = "peak.f0 * 2" }
[nodes.soft]
type = "gain"
in = "ring"
gain = "$level * peak.voicing"
[nodes.out]
type = "output"
in = "soft"
"#;

fn draft(text: &str) -> Draft {
    Draft::new(Path::new("p.toml"), text)
}

/// What is offered at the `|` of a line that follows the patch's first nodes.
fn offered(line: &str) -> Vec<String> {
    let text = PATCH.replace("[nodes.soft]", &format!("{line}\n[nodes.soft]"));
    let found = Draft::completions(Path::new("p.toml"), &text.replace('|', ""), text.find('|').unwrap());
    found.items.into_iter().map(|item| item.text).collect()
}

#[test]
fn half_typed_lines_are_completed() {
    for (line, wanted, unwanted) in [
        (r#"x = { type = "bre|"#, "breathy", "voice"),
        (r#"x = { type = "biquad", in = "voice", | }"#, "freq", "in"),
        (r#"x = { type = "biquad", shape = "|" }"#, "lowpass", "voice"),
        (r#"x = { type = "gain", gain = "2 * |" }"#, "peak.voicing", "x"),
        (r#"x = { type = "mix", in = ["ring", "|"] }"#, "soft", "gain"),
        (r#"x = { type = "tune", key = "$|" }"#, "$level", "ring"),
        ("[nodes.x]\ntype = 'breathy'\nam|", "lowest", "type"),
    ] {
        let items = offered(line);
        assert!(
            items.iter().any(|item| item == wanted) && items.iter().all(|item| item != unwanted),
            "{line}: {items:?}"
        );
    }
}

#[test]
fn a_mistake_has_its_place_and_its_hint() {
    assert!(draft(PATCH).problems().is_empty());
    let text = PATCH.replace(r#""gain""#, r#""gian""#);
    let problem = &draft(&text).problems()[0];
    assert!(text[problem.span.clone()].contains("gian") && problem.message.contains("`gain`"), "{}", problem.message);
}

#[test]
fn renaming_follows_wires_and_leaves_a_choice_of_the_same_name() {
    let mut text = PATCH.to_owned();
    for span in draft(PATCH).places_to_rename(PATCH.find("peak.f0").unwrap(), "sung").unwrap().into_iter().rev() {
        text.replace_range(span, "sung");
    }
    assert_eq!(text, PATCH.replace("peak.", "sung.").replace("peak =", "sung ="));
    assert!(draft(PATCH).places_to_rename(PATCH.find("peak.f0").unwrap(), "ring").is_err());
}

#[test]
fn names_lead_to_their_definitions_and_docs() {
    let used = PATCH.find("level *").unwrap();
    assert_eq!(draft(PATCH).definition(used).unwrap().1.start, PATCH.find("level =").unwrap());
    assert_eq!(draft(PATCH).explanation(used).unwrap(), "`level`: How loud");
    assert!(draft(PATCH).explanation(PATCH.find("freq").unwrap()).unwrap().contains("Hz"));
}

#[test]
fn no_place_in_a_text_that_is_cut_off_gives_a_panic() {
    for (end, _) in PATCH.char_indices().step_by(3) {
        let text = &PATCH[..end];
        assert!(Draft::completions(Path::new("p.toml"), text, end).replaces.end <= end);
        draft(text).explanation(end);
        assert_eq!(byte_after_utf16(PATCH, utf16_length(text)), end);
    }
}
