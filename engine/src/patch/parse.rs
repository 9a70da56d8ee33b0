//! From TOML to a [`Patch`], keeping every span.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Entry, NodeText, Param, Patch, Quantity, Source, Value, ValueKind};
use crate::diagnostic::{Diagnostic, Place};
use crate::{Report, did_you_mean, limits};

const FORMAT: f64 = 1.0;
const CREDITS: [&str; 4] = ["name", "description", "author", "license"];

type Item<'a> = Spanned<DeValue<'a>>;

pub(super) fn patch(source: Arc<Source>) -> Result<Patch, Report> {
    let mut parser = Parser { source: source.clone(), mistakes: Vec::new() };
    let (table, errors) = DeTable::parse_recoverable(source.text());
    if !errors.is_empty() {
        return Err(parser.syntax_report(&errors));
    }
    if let Some(format) = table.get_ref().get("format") {
        parser.check_format(format)?;
    }
    let mut patch = parser.patch(table.get_ref(), &["format", "patch", "params", "nodes", "parts"]);
    for (name, _, part) in parser.entries(table.get_ref().get("parts")) {
        if let Some(part) = parser.table(part) {
            let part = parser.patch(part, &["format", "patch", "params", "nodes"]);
            patch.parts.insert(name.to_owned(), Arc::new(part));
        }
    }
    patch.mistakes = parser.mistakes;
    Ok(patch)
}

/// The value of `--set key=text`: TOML where it is TOML, and otherwise plain text.
pub(crate) fn command_line_value(key: &str, text: &str) -> Value {
    let source = Arc::new(Source::new(format!("--set {key}"), text));
    let mut parser = Parser { source, mistakes: Vec::new() };
    match DeValue::parse(text).map(|item| parser.value(&item)) {
        Ok(value) if parser.mistakes.is_empty() => value,
        _ => Value { kind: ValueKind::Text(text.trim().into()), place: parser.place(0..text.len()) },
    }
}

struct Parser {
    source: Arc<Source>,
    mistakes: Vec<Diagnostic>,
}

impl Parser {
    fn place(&self, span: Range<usize>) -> Place {
        Place { source: self.source.clone(), span }
    }

    fn refuse(&mut self, span: Range<usize>, message: impl Into<String>, cure: Option<String>) {
        self.mistakes.push(self.place(span).error(message).cure(cure));
    }

    /// One message a line: the parser's later complaints about a line follow from its first.
    fn syntax_report(&self, errors: &[toml::de::Error]) -> Report {
        const MOST: usize = 200;
        let text = self.source.text().as_bytes();
        let mut lines = IndexMap::new();
        for error in errors.iter().take(MOST) {
            let span = error.span().unwrap_or(0..0);
            let before = &text[..span.start.min(text.len())];
            let start = before.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
            let line = self.source.text()[start..].lines().next().unwrap_or_default();
            let diagnostic = self.place(span).error(format!("not valid TOML: {}", error.message()));
            lines.entry(start).or_insert(diagnostic.cure(syntax_cure(line).map(str::to_owned)));
        }
        Report::new(lines.into_values().collect())
    }

    fn check_format(&mut self, item: &Item) -> Result<(), Report> {
        let format = self.value(item);
        let (message, cure) = match format.kind.quantity().map(Quantity::value) {
            Ok(FORMAT) => return Ok(()),
            Ok(later) if later > FORMAT => (
                format!("this patch is in format {later}, and this Melisma reads format {FORMAT}"),
                "install a newer Melisma to open it",
            ),
            _ => (format!("`{}` is not a patch format", format.kind), "write `format = 1`"),
        };
        Err(format.place.error(message).cure(cure.to_owned()).into())
    }

    fn table<'a, 'i>(&mut self, item: &'a Item<'i>) -> Option<&'a DeTable<'i>> {
        let table = item.get_ref().as_table();
        if table.is_none() {
            let cure = "start each entry with a heading such as [nodes.name]".to_owned();
            let message = format!("expected a table, found {}", item.get_ref().type_str());
            self.refuse(item.span(), message, Some(cure));
        }
        table
    }

    fn entries<'a, 'i>(&mut self, item: Option<&'a Item<'i>>) -> Vec<(&'a str, Place, &'a Item<'i>)> {
        let table = item.and_then(|item| self.table(item));
        let entries = table.into_iter().flatten();
        entries.map(|(key, item)| (&**key.get_ref(), self.place(key.span()), item)).collect()
    }

    fn allow_only(&mut self, table: &DeTable, known: &[&str]) {
        for key in table.keys().filter(|key| !known.contains(&&**key.get_ref())) {
            let cure = did_you_mean(key.get_ref(), known.iter().copied());
            self.refuse(key.span(), format!("unknown key `{}`", key.get_ref()), cure);
        }
    }

    fn patch(&mut self, table: &DeTable, sections: &[&str]) -> Patch {
        self.allow_only(table, sections);
        let empty = DeTable::new();
        let header = table.get("patch").and_then(|item| self.table(item)).unwrap_or(&empty);
        self.allow_only(header, &[&CREDITS[..], &["rate", "frame"]].concat());
        let credit = |key: &'static str| Some((key, self.text(header.get(key)?)?));
        let credits = CREDITS.into_iter().filter_map(credit).collect();
        let rates = *limits::RATE_HZ.start() as usize..=*limits::RATE_HZ.end() as usize;
        let rate = header.get("rate").and_then(|item| self.whole(item, crate::Unit::Hz, rates));
        let frame = header.get("frame");
        let frame = frame.and_then(|item| self.whole(item, crate::Unit::Plain, limits::FRAME));
        let (mut params, mut nodes) = (IndexMap::new(), IndexMap::new());
        for (name, place, item) in self.entries(table.get("params")) {
            self.check_name(name, &place, "_");
            params.insert(name.to_owned(), self.param(place, item));
        }
        for (name, place, item) in self.entries(table.get("nodes")) {
            self.check_name(name, &place, "_-");
            nodes.insert(name.to_owned(), self.node(name, place, item));
        }
        let (source, rate) = (self.source.clone(), rate.map(|rate| rate as u32));
        let (parts, mistakes) = (IndexMap::new(), Vec::new());
        Patch { source, credits, rate, frame, params, nodes, parts, mistakes }
    }

    fn check_name(&mut self, name: &str, place: &Place, marks: &str) {
        const LONGEST: usize = 100;
        let fits = name.chars().all(|c| c.is_alphanumeric() || marks.contains(c));
        if !fits || name.is_empty() || name.len() > LONGEST {
            let cure = format!("use up to {LONGEST} letters, digits and `{marks}`");
            self.mistakes.push(place.error(format!("`{name}` cannot be a name")).cure(cure));
        }
    }

    fn node(&mut self, name: &str, place: Place, item: &Item) -> NodeText {
        let mut node = NodeText { kind_place: place.clone(), place, kind: None, keys: IndexMap::new() };
        for (key, key_place, item) in self.entries(Some(item)) {
            if key == "type" {
                (node.kind, node.kind_place) = (self.text(item), self.place(item.span()));
            } else {
                node.keys.insert(key.to_owned(), Entry { key_place, value: self.value(item) });
            }
        }
        if item.get_ref().is_table() && item.get_ref().get("type").is_none() {
            let cure = "add a line such as `type = \"gain\"`, in lower case".to_owned();
            self.mistakes.push(node.place.error(format!("node `{name}` has no `type`")).cure(cure));
        }
        node
    }

    fn param(&mut self, place: Place, item: &Item) -> Param {
        let empty = DeTable::new();
        let table = item.get_ref().as_table();
        let default = match table.map_or(Some(item), |table| table.get("default")) {
            Some(default) => self.value(default),
            None => {
                self.mistakes.push(place.error("this param has no `default`"));
                Value { kind: ValueKind::Broken, place: place.clone() }
            }
        };
        let table = table.unwrap_or(&empty);
        self.allow_only(table, &["default", "min", "max", "choices", "doc"]);
        let choices = match table.get("choices").map(|item| self.value(item)) {
            None => Vec::new(),
            Some(Value { kind: ValueKind::List(choices), .. }) => choices.to_vec(),
            Some(other) => {
                self.mistakes.push(other.place.error("`choices` takes a list"));
                Vec::new()
            }
        };
        let [min, max] = ["min", "max"].map(|key| self.quantity(table.get(key)?));
        let doc = table.get("doc").and_then(|item| self.text(item)).unwrap_or_default();
        Param { place, default, min, max, choices, doc }
    }

    fn text(&mut self, item: &Item) -> Option<String> {
        match self.value(item).kind {
            ValueKind::Text(text) => return Some(text.to_string()),
            ValueKind::Broken => {}
            _ => self.refuse(item.span(), "expected text in quotes", None),
        }
        None
    }

    fn quantity(&mut self, item: &Item) -> Option<Quantity> {
        let quantity = self.value(item).kind.quantity();
        quantity.map_err(|cause| self.refuse(item.span(), cause, None)).ok()
    }

    fn whole(&mut self, item: &Item, unit: crate::Unit, range: RangeInclusive<usize>) -> Option<usize> {
        let value = self.quantity(item)?.to(unit, f64::NAN).filter(|value| value.fract() == 0.0);
        let value = value.map(|value| value as usize).filter(|value| range.contains(value));
        if value.is_none() {
            let message = format!("expected a whole number from {} to {}", range.start(), range.end());
            self.refuse(item.span(), message, None);
        }
        value
    }

    fn value(&mut self, item: &Item) -> Value {
        let number = |value: Option<f64>| match value {
            Some(value) if value.is_finite() => Ok(ValueKind::Number(Quantity::bare(value))),
            _ => Err("this number is too large, or is not a number".to_owned()),
        };
        let kind = match item.get_ref() {
            DeValue::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                Err("this text is in an old code page; save the patch as UTF-8".to_owned())
            }
            DeValue::String(text) => Ok(ValueKind::Text((**text).into())),
            DeValue::Boolean(flag) => Ok(ValueKind::Flag(*flag)),
            DeValue::Float(float) => number(float.as_str().parse().ok()),
            DeValue::Integer(integer) => {
                number(i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|n| n as f64))
            }
            DeValue::Array(items) => Ok(ValueKind::List(items.iter().map(|item| self.value(item)).collect())),
            other => Err(format!("a {} cannot be a value here", other.type_str())),
        };
        let kind = kind.unwrap_or_else(|cause| {
            self.refuse(item.span(), cause, None);
            ValueKind::Broken
        });
        Value { kind, place: self.place(item.span()) }
    }
}

/// The likely cause of a syntax error on this line, for slips that TOML's own words hide.
fn syntax_cure(line: &str) -> Option<&'static str> {
    let code = line.split(" #").next().unwrap_or(line);
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    let has_decimal_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    if code.contains(['“', '”', '‘', '’', '„']) {
        Some("use straight quotes (\"), not curly ones")
    } else if code.contains(['\u{a0}', '\u{202f}']) {
        Some("replace the no-break space with a plain space")
    } else if code.contains(char::REPLACEMENT_CHARACTER) {
        Some("this line is in an old code page; save the patch as UTF-8")
    } else if value.as_bytes().windows(3).any(has_decimal_comma) {
        Some("write decimals with a point, not a comma: 0.5")
    } else if value.contains('\\') {
        Some("write paths with forward slashes: \"./parts/half.toml\"")
    } else if !value.is_empty() && !value.contains(['"', '\'', '[', '{']) {
        Some("names, and numbers with units, go in quotes: \"20 ms\"")
    } else {
        None
    }
}
