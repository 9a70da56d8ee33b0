//! Puts any node of the registry in a patch, so that a test can walk them all. A new port type
//! needs a line in `SOURCES` and in `source_of`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use melisma_engine::{
    Binding, Compiler, Declaration, Field, FieldKind, Graph, NoLibrary, Options, Patch, PortType, Registry, Source,
    Unit,
};
use rayon::prelude::*;

use crate::harness::{ANALYSIS, REGISTRY};

/// Audio inputs are fed from `y`. All the others are made from `x`, here or in `ANALYSIS`.
pub const SOURCES: &str = r#"
softer = { type = "gain", in = "y", gain = 0.5 }
chords = { type = "chord", in = "melody", intervals = [[0, 1], [4, 1]] }
fitted = { type = "arx_fit", in = "periods" }
formants = { type = "filter_formants", in = "filter" }
tables = { type = "formant_wavetables", in = "formants" }
envelope = { type = "envelope_fit", harmonics = "harmonics" }
louder = { type = "intensity_shift", in = "envelope", delta = 2 }
curve = { type = "envelope_correction", in = "envelope", to = "louder", detail = 3, keep_power = true }
sung = { type = "find_notes", in = "pitch" }
key = { type = "find_key", in = "sung.centre" }
noise_profile = { type = "learn_noise", in = "x" }
meter = { type = "level_meter", in = "x" }
readings = { type = "reading", in = "meter" }
"#;

/// The source of notes is one of these: a tune with a rest, or a held note that follows the level of `x`.
pub const TUNE: &str = "melody = { type = 'melody', notes = 'A3 A3 r C4', tempo = 1000 }\n";
pub const HELD_NOTE: &str = "level = { type = 'envelope_follower', in = 'x' }\n\
    held = { type = 'scale', in = 'level', by = 10, plus = 220 }\n\
    melody = { type = 'melody', pitch = 'held' }\n";

/// A second input of one type gets another source where a node would otherwise cancel the two.
fn source_of(signal: Option<PortType>, is_second: bool) -> &'static str {
    match signal.map_or("audio", PortType::name) {
        "audio" if is_second => "softer",
        "audio" => "y",
        "envelope" if is_second => "louder",
        "events" => "closures",
        "spectrum" => "spectra",
        "periods" => "fitted",
        "wavetables" => "tables",
        "gain_curve" => "curve",
        "notes" => "melody",
        "intervals" => "sung.notes",
        same => same,
    }
}

/// One input of a node, and the node in `SOURCES` that feeds it.
pub struct Wire {
    pub field: Field,
    pub signal: Option<PortType>,
    pub source: &'static str,
}

/// Every input of a node. Where it takes only one of two, the last is left out.
pub fn wires(node: &Declaration) -> Vec<Wire> {
    let mut wires: Vec<Wire> = Vec::new();
    // An input for noise keeps its own: a voice there would beat against the pulses of `aspiration`.
    for field in node.fields().iter().filter(|field| field.name != "noise") {
        if let FieldKind::Input { signal, .. } | FieldKind::Inputs(signal) = field.kind {
            let is_second = wires.iter().any(|wire| wire.signal == signal);
            wires.push(Wire { field: *field, signal, source: source_of(signal, is_second) });
        }
    }
    let text = format!("{ANALYSIS}{SOURCES}{TUNE}{}", node_text(node, "tested", &wires));
    if compile_tested(node, 16000, &text).is_err_and(|error| error.contains("wire either")) {
        wires.pop();
    }
    wires
}

/// The node's table, with these wires and with some rows for each list. More keys may follow it.
pub fn node_text(node: &Declaration, name: &str, wires: &[Wire]) -> String {
    let mut text = format!("[nodes.{name}]\ntype = '{}'\n", node.name());
    for Wire { field, source, .. } in wires {
        let is_list = matches!(field.kind, FieldKind::Inputs(_));
        let value = if is_list { format!("['{source}', '{source}']") } else { format!("'{source}'") };
        text += &format!("{} = {value}\n", field.name);
    }
    for field in node.fields() {
        if let FieldKind::Rows(units) = field.kind {
            let width = units.len();
            let [first, second] = match units {
                [Unit::Semitones, ..] => [[0, 1, 1], [7, 1, 1]],
                [_, Unit::Db, ..] => [[0, 3, 1], [900, 4, 1]],
                _ => [[0, 300, 1], [900, 400, 1]],
            };
            text += &format!("{} = [{:?}, {:?}]\n", field.name, &first[..width], &second[..width]);
        }
    }
    text
}

/// The outputs of the node `tested`.
pub fn output_taps(node: &Declaration) -> Vec<String> {
    node.fields().iter().filter(|field| field.is_output()).map(|field| format!("tested.{}", field.name)).collect()
}

pub fn compile_tapped(rate: u32, text: &str, taps: &[String]) -> Result<Graph, String> {
    compile_in(&REGISTRY, rate, text, taps)
}

/// The same with nodes of a test's own in the registry.
pub fn compile_in(registry: &Registry, rate: u32, text: &str, taps: &[String]) -> Result<Graph, String> {
    let text = format!("[nodes]\nx.type = 'input'\ny.type = 'input'\n{text}");
    let patch = Patch::parse(Source::new("test.toml", text)).map_err(|report| report.to_string())?;
    let mut options = Options::default();
    options.rate = Some(rate);
    options.taps = taps.to_vec();
    options.inputs = ["x", "y"].map(|name| (name.to_owned(), Binding::stream())).into();
    Compiler::new(registry).compile(&Arc::new(patch), &NoLibrary, &options).map_err(|report| report.to_string())
}

/// Whether the node only passes a wire on, so that the compiler builds nothing for it.
pub fn is_routing(node: &Declaration) -> bool {
    node.fields().iter().any(|field| matches!(field.kind, FieldKind::Output(None)))
}

fn compile_tested(node: &Declaration, rate: u32, text: &str) -> Result<Graph, String> {
    compile_tapped(rate, text, &output_taps(node))
}

/// The node with every input wired and with `extra` keys, and all its outputs tapped.
pub fn patch(node: &Declaration, rate: u32, extra: &str) -> Result<Graph, String> {
    let tested = node_text(node, "tested", &wires(node));
    compile_tested(node, rate, &format!("{ANALYSIS}{SOURCES}{TUNE}{tested}{extra}"))
}

/// A line such as `order = 64` for each end of a field's range, or for each other thing it can be.
pub fn extremes(field: &Field) -> Vec<String> {
    let values = match field.kind {
        FieldKind::Knob(range) | FieldKind::Setting(range) => vec![range.min.to_string(), range.max.to_string()],
        FieldKind::Choice(words) => words.iter().map(|word| format!("{word:?}")).collect(),
        FieldKind::Flag(default) => vec![(!default).to_string()],
        _ => Vec::new(),
    };
    values.iter().map(|value| format!("{} = {value}\n", field.name)).collect()
}

/// The extremes of every key that rebuilds the node, and first the defaults.
pub fn extreme_settings(node: &Declaration) -> Vec<String> {
    let settings = node.fields().iter().filter(|field| !matches!(field.kind, FieldKind::Knob(_)));
    std::iter::once(String::new()).chain(settings.flat_map(extremes)).collect()
}

/// Runs a check on every node, and names all that fail.
pub fn for_every_node(check: impl Fn(&Declaration) + Sync) {
    let nodes: Vec<&Declaration> = REGISTRY.iter().filter(|node| node.name() != "input").collect();
    let fails = |node: &Declaration| catch_unwind(AssertUnwindSafe(|| check(node))).is_err();
    let failed: Vec<&str> = nodes.par_iter().filter(|node| fails(node)).map(|node| node.name()).collect();
    assert!(failed.is_empty(), "{failed:?}");
}
