//! From TOML to a [`Patch`], keeping every span.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::format::Format;
use super::param::Param;
use super::syntax::syntax_report;
use super::tables::{Patch, WrittenKey, WrittenNode};
use super::value::{Value, ValueKind};
use crate::diagnostic::{Diagnostic, Place, Report, did_you_mean};
use crate::limits;
use crate::node::Rng;
use crate::quantity::Quantity;
use crate::source::Source;
use crate::unit::Unit;

const LATEST_FORMAT: f64 = 2.0;
const FILE_SECTIONS: [&str; 5] = ["format", "patch", "params", "nodes", "parts"];
const PART_SECTIONS: [&str; 4] = ["format", "patch", "params", "nodes"];
const HEADER_KEYS: [&str; 8] = ["name", "description", "keywords", "author", "license", "as_long_as", "rate", "frame"];
const CREDIT_KEYS: [&str; 6] = ["name", "description", "keywords", "author", "license", "as_long_as"];
const PARAM_KEYS: [&str; 7] = ["default", "min", "max", "choices", "doc", "formerly", "followed_by"];
const LONGEST_NAME: usize = 100;

type Item<'a> = Spanned<DeValue<'a>>;

impl Patch {
    /// Parses a patch. Fails only where the text is not TOML, or is of a later format.
    pub fn parse(source: Source) -> Result<Self, Report> {
        let source = Arc::new(source);
        let (table, errors) = DeTable::parse_recoverable(source.text());
        if !errors.is_empty() {
            return Err(syntax_report(&source, &errors));
        }
        let table = table.get_ref();
        let mut parser = Parser { source: source.clone(), mistakes: Vec::new() };
        let format = parser.format(table, Format::One)?;
        let mut patch = parser.patch(table, &FILE_SECTIONS, format);
        for entry in parser.entries(table.get("parts")) {
            if let Some(part) = parser.table(entry.item) {
                let part_format = parser.format(part, format)?;
                let part = parser.patch(part, &PART_SECTIONS, part_format);
                patch.parts.insert(entry.key.to_owned(), Arc::new(part));
            }
        }
        patch.mistakes = parser.mistakes;
        Ok(patch)
    }
}

/// A value that a host gives as text: TOML where it is TOML, and otherwise plain text.
pub(crate) fn parse_lone_value(source_name: String, text: &str) -> Value {
    let mut parser = Parser { source: Arc::new(Source::new(source_name, text)), mistakes: Vec::new() };
    if let Ok(item) = DeValue::parse(text) {
        let value = parser.value(&item);
        if parser.mistakes.is_empty() {
            return value;
        }
    }
    Value::new(ValueKind::Text(text.trim().into()), parser.place(0..text.len()))
}

/// Notes each mistake and goes on, so that one run reports them all.
struct Parser {
    source: Arc<Source>,
    mistakes: Vec<Diagnostic>,
}

struct TableEntry<'a, 'text> {
    key: &'a str,
    key_place: Place,
    item: &'a Item<'text>,
}

impl Parser {
    fn place(&self, span: Range<usize>) -> Place {
        Place { source: self.source.clone(), span }
    }

    fn refuse(&mut self, item: &Item, message: impl Into<String>) {
        self.mistakes.push(self.place(item.span()).error(message));
    }

    fn format(&mut self, table: &DeTable, unless_stated: Format) -> Result<Format, Report> {
        let Some(item) = table.get("format") else { return Ok(unless_stated) };
        let format = self.value(item);
        let error = match format.kind.quantity().map(Quantity::value) {
            Ok(1.0) => return Ok(Format::One),
            Ok(2.0) => return Ok(Format::Two),
            Ok(later) if later > LATEST_FORMAT => {
                let message =
                    format!("this patch is in format {later}, and this Melisma reads up to format {LATEST_FORMAT}");
                format.place.error(message).with_cure("install a newer Melisma to open it")
            }
            _ => format.place.error(format!("`{}` is not a patch format", format.kind)).with_cure("write `format = 2`"),
        };
        Err(error.into())
    }

    fn table<'a, 'text>(&mut self, item: &'a Item<'text>) -> Option<&'a DeTable<'text>> {
        let table = item.get_ref().as_table();
        if table.is_none() {
            let error = self.place(item.span()).error(format!("expected a table, found {}", item.get_ref().type_str()));
            self.mistakes.push(error.with_cure("start each entry with a heading such as [nodes.name]"));
        }
        table
    }

    fn entries<'a, 'text>(&mut self, item: Option<&'a Item<'text>>) -> Vec<TableEntry<'a, 'text>> {
        let Some(table) = item.and_then(|item| self.table(item)) else { return Vec::new() };
        let mut entries = Vec::new();
        for (key, item) in table {
            entries.push(TableEntry { key: key.get_ref(), key_place: self.place(key.span()), item });
        }
        entries
    }

    fn allow_only(&mut self, table: &DeTable, known: &[&str]) {
        for key in table.keys() {
            let name: &str = key.get_ref();
            if !known.contains(&name) {
                let error = self.place(key.span()).error(format!("unknown key `{name}`"));
                self.mistakes.push(error.with_hint(did_you_mean(name, known.iter().copied())));
            }
        }
    }

    fn patch(&mut self, table: &DeTable, sections: &[&str], format: Format) -> Patch {
        self.allow_only(table, sections);
        let mut patch = Patch::empty(self.source.clone(), format);
        if let Some(header) = table.get("patch").and_then(|item| self.table(item)) {
            self.read_header(header, &mut patch);
        }
        for entry in self.entries(table.get("params")) {
            // A dash would be a minus in arithmetic.
            self.check_name(&entry, "_");
            patch.params.insert(entry.key.to_owned(), self.param(entry, format));
        }
        for entry in self.entries(table.get("nodes")) {
            self.check_name(&entry, "_-");
            patch.nodes.insert(entry.key.to_owned(), self.node(entry));
        }
        patch
    }

    fn read_header(&mut self, header: &DeTable, patch: &mut Patch) {
        self.allow_only(header, &HEADER_KEYS);
        for key in CREDIT_KEYS {
            if let Some(text) = header.get(key).and_then(|item| self.text(item)) {
                patch.credits.insert(key, text);
            }
        }
        if let Some(item) = header.get("rate") {
            let rates = *limits::RATE_HZ.start() as usize..=*limits::RATE_HZ.end() as usize;
            patch.rate = self.whole_number(item, Unit::Hz, rates).map(|rate| rate as u32);
        }
        if let Some(item) = header.get("frame") {
            patch.frame = self.whole_number(item, Unit::Plain, limits::FRAME);
        }
    }

    fn check_name(&mut self, entry: &TableEntry, marks: &str) {
        let name = entry.key;
        let is_well_spelled = name.chars().all(|c| c.is_alphanumeric() || marks.contains(c));
        if !is_well_spelled || name.is_empty() || name.len() > LONGEST_NAME {
            let error = entry.key_place.error(format!("`{name}` cannot be a name"));
            self.mistakes.push(error.with_cure(format!("use up to {LONGEST_NAME} letters, digits and `{marks}`")));
        }
    }

    fn node(&mut self, entry: TableEntry) -> WrittenNode {
        let place = entry.key_place;
        let mut node = WrittenNode { type_name: None, type_place: place.clone(), place, keys: IndexMap::new() };
        for TableEntry { key, key_place, item } in self.entries(Some(entry.item)) {
            if key == "type" {
                node.type_name = self.text(item);
                node.type_place = self.place(item.span());
            } else {
                node.keys.insert(
                    key.to_owned(),
                    WrittenKey { key_place, value: salted(self.value(item), &format!("{}.{key}", entry.key)) },
                );
            }
        }
        if entry.item.get_ref().is_table() && entry.item.get_ref().get("type").is_none() {
            let error = node.place.error(format!("node `{}` has no `type`", entry.key));
            self.mistakes.push(error.with_cure("add a line such as `type = \"gain\"`, in lower case"));
        }
        node
    }

    /// A param is a table, or just its default.
    fn param(&mut self, entry: TableEntry, format: Format) -> Param {
        let place = entry.key_place;
        let Some(table) = entry.item.get_ref().as_table() else {
            return Param::new(place, salted(self.value(entry.item), entry.key), format);
        };
        let default = match table.get("default") {
            Some(default) => salted(self.value(default), entry.key),
            None => {
                self.mistakes.push(place.error("this param has no `default`"));
                Value::new(ValueKind::Broken, place.clone())
            }
        };
        self.allow_only(table, &PARAM_KEYS);
        Param {
            place,
            default,
            format,
            formerly: table.get("formerly").and_then(|item| self.text(item)),
            followed_by: table.get("followed_by").and_then(|item| self.text(item)),
            choices: table.get("choices").map(|item| self.choices(item)).unwrap_or_default(),
            min: table.get("min").and_then(|item| self.quantity(item)),
            max: table.get("max").and_then(|item| self.quantity(item)),
            doc: table.get("doc").and_then(|item| self.text(item)).unwrap_or_default(),
        }
    }

    fn choices(&mut self, item: &Item) -> Vec<Value> {
        if let ValueKind::List(choices) = self.value(item).kind {
            return choices.to_vec();
        }
        self.refuse(item, "`choices` takes a list");
        Vec::new()
    }

    fn text(&mut self, item: &Item) -> Option<String> {
        match self.value(item).kind {
            ValueKind::Text(text) => return Some(text.to_string()),
            ValueKind::Broken => {}
            _ => self.refuse(item, "expected text in quotes"),
        }
        None
    }

    fn quantity(&mut self, item: &Item) -> Option<Quantity> {
        match self.value(item).kind.quantity() {
            Ok(quantity) => Some(quantity),
            Err(cause) => {
                self.refuse(item, cause);
                None
            }
        }
    }

    fn whole_number(&mut self, item: &Item, unit: Unit, range: RangeInclusive<usize>) -> Option<usize> {
        if let Some(value) = self.quantity(item)?.to(unit, f64::NAN)
            && value.fract() == 0.0
            && range.contains(&(value as usize))
        {
            return Some(value as usize);
        }
        self.refuse(item, format!("expected a whole number from {} to {}", range.start(), range.end()));
        None
    }

    fn value(&mut self, item: &Item) -> Value {
        let kind = self.value_kind(item.get_ref()).unwrap_or_else(|cause| {
            self.refuse(item, cause);
            ValueKind::Broken
        });
        Value::new(kind, self.place(item.span()))
    }

    fn value_kind(&mut self, value: &DeValue) -> Result<ValueKind, String> {
        match value {
            DeValue::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                Err("this text is in an old code page; save the patch as UTF-8".to_owned())
            }
            DeValue::String(text) => Ok(ValueKind::Text((**text).into())),
            DeValue::Boolean(flag) => Ok(ValueKind::Flag(*flag)),
            DeValue::Float(float) => finite_number(float.as_str().parse().ok()),
            DeValue::Integer(integer) => {
                let integer = i64::from_str_radix(integer.as_str(), integer.radix()).ok();
                finite_number(integer.map(|integer| integer as f64))
            }
            DeValue::Array(items) => Ok(ValueKind::List(items.iter().map(|item| self.value(item)).collect())),
            other => Err(format!("a {} cannot be a value here", other.type_str())),
        }
    }
}

fn salted(value: Value, name: &str) -> Value {
    Value { salt: Rng::new(0, name).bits(), ..value }
}

fn finite_number(value: Option<f64>) -> Result<ValueKind, String> {
    match value {
        Some(value) if value.is_finite() => Ok(ValueKind::Number(Quantity::bare(value))),
        _ => Err("this number is too large, or is not a number".to_owned()),
    }
}
