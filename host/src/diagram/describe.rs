//! Puts one sheet of a patch into the words of a diagram.

use melisma_engine::{
    Activity, Clock, KeyValue, ListedKey, ListedNode, ListedWire, PortType, Quantity, Sheet, printable,
};

use super::model::{Arrow, Diagram, NodeBox, Role, ValueLine};

const SIGNIFICANT_DIGITS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// For a page, which shows the rest on request.
    Brief,
    /// For a still picture.
    Full,
}

impl Detail {
    fn longest_value(self) -> usize {
        if self == Self::Brief { 18 } else { 44 }
    }
}

pub fn describe(sheet: &Sheet, clock: Clock, detail: Detail) -> Diagram {
    Diagram {
        boxes: sheet.nodes.iter().map(|node| node_box(sheet, node, clock, detail)).collect(),
        arrows: sheet.wires.iter().map(|wire| arrow(sheet, wire, clock, detail)).collect(),
    }
}

fn node_box(sheet: &Sheet, node: &ListedNode, clock: Clock, detail: Detail) -> NodeBox {
    let mut about = printable(&node.type_name).into_owned();
    if node.sheets.len() > 1 {
        about += &format!(" × {}", node.sheets.len());
    }
    if node.latency_frames > 0 && !node.activity.is_dropped() {
        about += &format!(", +{}", milliseconds(node.latency_frames, clock));
    }
    let mut values: Vec<ValueLine> = node.keys.iter().filter_map(|key| value_line(node, key, detail)).collect();
    if detail == Detail::Full && node.activity != Activity::Runs {
        values.push(ValueLine { key: activity_in_words(&node.activity), value: String::new() });
    }
    let role = match node.type_name.as_str() {
        _ if !node.sheets.is_empty() => Role::Subpatch,
        "input" | "output" => Role::Port,
        _ => Role::Node,
    };
    let name = if detail == Detail::Full { sheet.path_of(node) } else { node.name.clone() };
    NodeBox { name, about, values, role, is_dropped: node.activity.is_dropped() }
}

/// A default goes without saying, and a plain wire is drawn.
fn value_line(node: &ListedNode, key: &ListedKey, detail: Detail) -> Option<ValueLine> {
    let is_set_by_host = matches!(&key.value, KeyValue::Number(number) if number.is_set_by_host());
    let written = key.written.as_deref().or(is_set_by_host.then_some(""))?;
    let differs_by_copy = node.sheets.len() > 1 && written.contains("$index");
    let is_formula = written.contains('$') || (!written.starts_with('[') && written.contains(|c| " +*/^(".contains(c)));
    let value = match key.value {
        KeyValue::Wires if !is_formula => return None,
        KeyValue::Wires => written.to_owned(),
        _ if differs_by_copy => written.to_owned(),
        _ if detail == Detail::Full && written.contains('$') => format!("{} = {written}", value_in_words(key)),
        _ => value_in_words(key),
    };
    Some(ValueLine { key: key.name.clone(), value: shortened(&printable(&value), detail.longest_value()) })
}

/// The value in force on a key, with its unit.
pub fn value_in_words(key: &ListedKey) -> String {
    match &key.value {
        KeyValue::Number(number) => rounded(number.value).to_string(),
        KeyValue::Automated => "automated".to_owned(),
        KeyValue::Text(text) => text.clone(),
        _ => key.written.clone().unwrap_or_default(),
    }
}

fn rounded(number: Quantity) -> Quantity {
    // Whole numbers, such as counts of samples, are exact.
    if number.value().fract() == 0.0 {
        return number;
    }
    let digits = format!("{:.*e}", SIGNIFICANT_DIGITS - 1, number.value());
    number.with_value(digits.parse().unwrap_or(number.value()))
}

fn shortened(text: &str, most_characters: usize) -> String {
    if text.chars().count() <= most_characters {
        return text.to_owned();
    }
    text.chars().take(most_characters - 1).chain(['…']).collect()
}

pub fn activity_in_words(activity: &Activity) -> String {
    match activity {
        Activity::LacksInput(input) => format!("dropped: no `{input}`"),
        Activity::Unused => "dropped: not needed".to_owned(),
        Activity::Studied => "runs before the sound".to_owned(),
        _ => "runs".to_owned(),
    }
}

/// The usual port and key, `out` and `in`, go without saying.
fn arrow(sheet: &Sheet, wire: &ListedWire, clock: Clock, detail: Detail) -> Arrow {
    let source = &sheet.nodes[wire.from];
    let port = &source.ports[wire.port];
    let signal = port.signal.map_or("", PortType::name);
    let is_full = detail == Detail::Full;
    let mut words = Vec::new();
    if port.name != "out" && (is_full || source.ports.len() > 1) {
        words.push(if is_full { format!("{}:", port.name) } else { port.name.clone() });
    }
    if is_full {
        words.push(signal.to_owned());
    }
    if !port.unit.symbol().is_empty() && (is_full || port.unit.symbol() != port.name) {
        words.push(format!("({})", port.unit.symbol()));
    }
    let repeats_the_port = !is_full && words.first() == Some(&wire.key);
    if wire.key != "in" && !repeats_the_port {
        words.push(if words.is_empty() { wire.key.clone() } else { format!("→ {}", wire.key) });
    }
    let mut label = words.join(" ");
    if is_full && wire.held_frames > 0 {
        label += &format!(", held {}", milliseconds(wire.held_frames, clock));
    }
    Arrow { from: wire.from, port: wire.port, to: wire.to, signal, label, is_dropped: !wire.is_used }
}

pub fn milliseconds(frames: usize, clock: Clock) -> String {
    format!("{:.1} ms", 1e3 * frames as f64 * clock.frame_seconds())
}
