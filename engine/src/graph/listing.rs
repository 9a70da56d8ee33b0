//! A patch as its author wrote it, with what the compiler made of each node and wire.

use std::sync::Arc;

use crate::clock::Clock;
use crate::diagnostic::Place;
use crate::formula::{Formulas, evaluate_steps};
use crate::name_id::NameId;
use crate::quantity::Quantity;
use crate::signal::PortType;
use crate::unit::Unit;

/// Every written node, also those that only route wires or do not run. See
/// [`Options::wants_listing`](crate::Options::wants_listing).
#[derive(Clone)]
#[non_exhaustive]
pub struct Listing {
    /// The patch itself, and then each subpatch and each copy of one.
    pub sheets: Vec<Sheet>,
    /// What the frames count.
    pub clock: Clock,
    pub(crate) formulas: Arc<Formulas>,
}

/// One instance of a patch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sheet {
    /// Such as `choir[2]` or `soft/stages`. That of the top patch is empty.
    pub path: String,
    /// The name of the file or recipe that it is written in.
    pub source: String,
    /// Its name under `[parts]`, if it stands there.
    pub part: Option<String>,
    /// In the order written.
    pub nodes: Vec<ListedNode>,
    /// The wires between them. Arithmetic has one for each wire that it reads.
    pub wires: Vec<ListedWire>,
}

/// What becomes of a written node, from the least active to the most.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Activity {
    /// It needs the input of this name, which was not given.
    LacksInput(String),
    /// Nothing that is read depends on it.
    Unused,
    /// It runs before the sound starts, while a reference input is studied.
    Studied,
    /// It runs with the sound.
    Runs,
}

impl Activity {
    /// Whether it has no part in the result.
    pub fn is_dropped(&self) -> bool {
        matches!(self, Self::LacksInput(_) | Self::Unused)
    }
}

/// A node of a [`Sheet`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListedNode {
    /// Its name within its own patch.
    pub name: String,
    /// Its `type`, as written.
    pub type_name: String,
    /// What that type does.
    pub doc: Arc<str>,
    /// Where its name stands.
    pub place: Place,
    /// Whether it runs.
    pub activity: Activity,
    /// The latency that it adds.
    pub latency_frames: usize,
    /// For a subpatch, the position of each copy among the sheets.
    pub sheets: Vec<usize>,
    /// Every key that it takes. Those of a subpatch have the values of its first copy.
    pub keys: Vec<ListedKey>,
    /// Its outputs. Those of a subpatch are its first copy's.
    pub ports: Vec<ListedPort>,
}

/// A key of a [`ListedNode`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListedKey {
    /// Its name.
    pub name: String,
    /// What it is for.
    pub doc: Arc<str>,
    /// What the patch says, unless it leaves the key out.
    pub written: Option<String>,
    /// What that comes to.
    pub value: KeyValue,
}

/// The value in force on a key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum KeyValue {
    /// One wire or several, or none on an optional input.
    Wires,
    /// A number.
    Number(ListedNumber),
    /// A number that follows an automated param.
    Automated,
    /// A word, a flag, a text or a list.
    Text(String),
}

/// The number on a key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListedNumber {
    /// In the unit that it is written in, or else in the key's own.
    pub value: Quantity,
    /// What it takes, if it is a plain number that a host can [set](crate::Options::numbers).
    pub range: Option<NumberRange>,
    /// The step that gives it, if it follows a param of the top patch.
    pub(crate) formula_step: Option<usize>,
}

impl ListedNumber {
    /// Whether a host has put another number in place of the patch's.
    pub fn is_set_by_host(&self) -> bool {
        self.range.is_some_and(|range| range.written != self.value)
    }
}

/// What a number can be set to, in the unit of `written`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NumberRange {
    /// What the patch says, or the default.
    pub written: Quantity,
    /// The least value, which may be infinite.
    pub min: f64,
    /// The greatest.
    pub max: f64,
    /// Whether fractions are refused.
    pub is_whole: bool,
    /// Whether it is sure to glide. If not, a change may rebuild nodes.
    pub glides: bool,
}

/// An output of a [`ListedNode`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ListedPort {
    /// Its name on the node.
    pub name: String,
    /// The name to probe it by.
    pub wire: String,
    /// What it carries, unless a missing input leaves that open.
    pub signal: Option<PortType>,
    /// What the numbers of a control count.
    pub unit: Unit,
    /// How many channels it has; 0 if it does not run, and so cannot be probed.
    pub channels: usize,
    /// How far it lags the input.
    pub latency_frames: usize,
}

/// A wire of a [`Sheet`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ListedWire {
    /// The position of the node that it leaves.
    pub from: usize,
    /// The position among that node's ports.
    pub port: usize,
    /// The position of the node that it enters.
    pub to: usize,
    /// The key that it enters by.
    pub key: String,
    /// How long it is held back to arrive with its reader's other wires.
    pub held_frames: usize,
    /// Whether it has a part in the result.
    pub is_used: bool,
}

/// Names a key where it is written, and so stands for that key in every copy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KeyAddress {
    /// See [`Sheet::source`].
    pub source: String,
    /// See [`Sheet::part`].
    pub part: Option<String>,
    /// The node's name within its own patch.
    pub node: String,
    /// The key's name.
    pub key: String,
}

/// A number that a host puts in place of a written one.
#[derive(Clone, Debug, PartialEq)]
pub struct SetNumber {
    /// Where.
    pub address: KeyAddress,
    /// What was [written](ListedKey::written) there. Once the patch says something else, the patch wins.
    pub replaces: Option<String>,
    /// The number.
    pub value: Quantity,
}

impl Sheet {
    /// The path of one of its nodes from the top patch.
    pub fn path_of(&self, node: &ListedNode) -> String {
        if self.path.is_empty() { node.name.clone() } else { format!("{}/{}", self.path, node.name) }
    }

    /// Where one of its keys is written.
    pub fn address_of(&self, node: &ListedNode, key: &ListedKey) -> KeyAddress {
        KeyAddress {
            source: self.source.clone(),
            part: self.part.clone(),
            node: node.name.clone(),
            key: key.name.clone(),
        }
    }
}

impl Listing {
    /// The sheet with this path.
    pub fn sheet(&self, path: &str) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| sheet.path == path)
    }

    /// The key at an address, in the first sheet that has it.
    pub fn key(&self, address: &KeyAddress) -> Option<&ListedKey> {
        let sheet = self.sheets.iter().find(|sheet| sheet.source == address.source && sheet.part == address.part)?;
        let node = sheet.nodes.iter().find(|node| node.name == address.node)?;
        node.keys.iter().find(|key| key.name == address.key)
    }

    /// One of its sheets, with the numbers that follow from params which have been
    /// [set](crate::Processor::set) since it was compiled.
    pub fn with_params(&self, sheet: &Sheet, values: &[(NameId, Quantity)]) -> Sheet {
        let mut sheet = sheet.clone();
        let Some(results) = self.results(values) else { return sheet };
        for key in sheet.nodes.iter_mut().flat_map(|node| &mut node.keys) {
            if let KeyValue::Number(number) = &mut key.value
                && let Some(step) = number.formula_step
            {
                number.value = results[step].or_unit_of(number.value);
            }
        }
        sheet
    }

    /// The number that a param of the top patch has then, also if it follows from others.
    pub fn param_number(&self, name: &str, values: &[(NameId, Quantity)]) -> Option<Quantity> {
        let param = *self.formulas.param_named.get(&name.into())?;
        Some(self.results(values)?[self.formulas.params[param].step])
    }

    fn results(&self, values: &[(NameId, Quantity)]) -> Option<Vec<Quantity>> {
        let mut set_values = vec![None; self.formulas.params.len()];
        for (name, value) in values {
            if let Some(&param) = self.formulas.param_named.get(name) {
                set_values[param] = Some(*value);
            }
        }
        let mut results = self.formulas.compiled_results.clone();
        evaluate_steps(&self.formulas.steps, &set_values, &mut results, self.clock.hz()).then_some(results)
    }
}
