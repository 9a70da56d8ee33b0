//! Messages for text that is not TOML.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::diagnostic::{Place, Report};
use crate::source::Source;

const MOST_ERRORS: usize = 200;

/// One message a line: the parser's later complaints about a line follow from its first.
pub(super) fn syntax_report(source: &Arc<Source>, errors: &[toml::de::Error]) -> Report {
    let text = source.text();
    let mut by_line_start = IndexMap::new();
    for error in errors.iter().take(MOST_ERRORS) {
        let span = error.span().unwrap_or(0..0);
        let before = &text[..text.floor_char_boundary(span.start)];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let line = text[line_start..].lines().next().unwrap_or_default();
        let place = Place { source: source.clone(), span };
        let diagnostic = place.error(format!("not valid TOML: {}", error.message()));
        by_line_start.entry(line_start).or_insert(diagnostic.with_hint(likely_cure(line).map(str::to_owned)));
    }
    Report::new(by_line_start.into_values().collect())
}

/// The likely cause of a syntax error on this line, for slips that TOML's own words hide.
fn likely_cure(line: &str) -> Option<&'static str> {
    let code = line.split(" #").next().unwrap_or(line);
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    let is_decimal_comma = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']);
    if code.trim_start().starts_with("```") || code.trim_start().starts_with("~~~") {
        Some("remove the fence: this line is Markdown, and was copied with the patch")
    } else if code.contains(['“', '”', '‘', '’', '„']) {
        Some("use straight quotes (\"), not curly ones")
    } else if code.contains(['\u{a0}', '\u{202f}']) {
        Some("replace the no-break space with a plain space")
    } else if code.contains(char::REPLACEMENT_CHARACTER) {
        Some("this line is in an old code page; save the patch as UTF-8")
    } else if value.as_bytes().windows(3).any(is_decimal_comma) {
        Some("write decimals with a point, not a comma: 0.5")
    } else if value.contains('\\') {
        Some("write paths with forward slashes: \"./parts/half.toml\"")
    } else if !value.is_empty() && !value.contains(['"', '\'', '[', '{']) {
        Some("names, and numbers with units, go in quotes: \"20 ms\"")
    } else {
        None
    }
}
