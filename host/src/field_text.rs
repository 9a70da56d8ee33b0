//! What a node's field takes, in words: for the reference, the help and the schema alike.

use melisma_engine::{Field, FieldKind, PortType, Range, Unit};

/// From here up, a bound is written with an exponent.
const LARGE: f64 = 1e6;
const DECIMALS: f64 = 1e4;

/// What it takes or gives.
pub fn takes(field: &Field) -> String {
    let name = |signal: Option<PortType>| signal.map_or("any", PortType::name);
    match field.kind {
        FieldKind::Input { signal, optional: false } => format!("{} wire", name(signal)),
        FieldKind::Input { signal, optional: true } => format!("{} wire, optional", name(signal)),
        FieldKind::Inputs(signal) => format!("list of {} wires", name(signal)),
        FieldKind::Output(signal) => match field.measured_unit() {
            Some(Unit::Ratio) => format!("output: {}, a level", name(signal)),
            Some(unit) => format!("output: {} in {}", name(signal), unit.symbol()),
            None => format!("output: {}", name(signal)),
        },
        FieldKind::Knob(range) => format!("{}, or a control wire", bounds(range)),
        FieldKind::Setting(range) => bounds(range),
        FieldKind::Choice(words) => words.join(", "),
        FieldKind::Flag(_) => "true or false".to_owned(),
        FieldKind::Text(_) => "text".to_owned(),
        FieldKind::Rows(units) => format!("rows of {} numbers", units.len()),
        _ => String::new(),
    }
}

pub fn default(field: &Field) -> Option<String> {
    match field.kind {
        FieldKind::Knob(range) | FieldKind::Setting(range) => Some(short(range.default)),
        FieldKind::Choice(words) => Some(words[0].to_owned()),
        FieldKind::Flag(default) => Some(default.to_string()),
        FieldKind::Text(default) => Some(format!("{default:?}")),
        _ => None,
    }
}

pub fn takes_with_default(field: &Field) -> String {
    match default(field) {
        Some(default) => format!("{}; default {default}", takes(field)),
        None => takes(field),
    }
}

fn bounds(range: Range) -> String {
    let whole = if range.whole { "whole, " } else { "" };
    format!("{whole}{} to {} {}", short(range.min), short(range.max), range.unit.symbol()).trim_end().to_owned()
}

fn short(number: f64) -> String {
    if number.abs() >= LARGE { format!("{number:e}") } else { ((number * DECIMALS).round() / DECIMALS).to_string() }
}
