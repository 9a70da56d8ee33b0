//! Cures for a name or a number that is probably meant as something else.

use super::argument::{Argument, ArgumentKind};
use super::context::Context;
use super::options::Library;
use crate::diagnostic::{Cure, Diagnostic, nearest_name, synonym};
use crate::node::{Declaration, Field, FieldKind, Range, UnitRole};
use crate::patch::Patch;
use crate::signal::{Audio, PortType, Wired};
use crate::unit::Unit;

/// A key whose usual value is at most this long is one that other tools count in milliseconds.
const BRIEF_SECONDS: f64 = 0.1;
const LEAST_DOUBTED_SECONDS: f64 = 2.0;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').map(|word| word.trim_matches('-'))
}

/// For a `type` that is neither a node type nor a recipe.
pub(super) fn for_type(context: &Context, library: &dyn Library, type_name: &str, patch: &Patch) -> Cure {
    if !context.gives_hints() {
        return Cure::SeeNodeTypes;
    }
    let recipes = library.names();
    let mut types: Vec<&str> = context.registry.iter().map(|node| -> &str { node.name }).collect();
    types.extend(recipes.iter().map(String::as_str));
    types.extend(patch.parts.keys().map(String::as_str));
    let meant = as_a_choice(context, type_name).or_else(|| {
        let advice = context.registry.advice_for_name(type_name)?;
        Some(advice.to_owned())
    });
    let meant = meant.or_else(|| context.hint(type_name, types.iter().copied())).or_else(|| {
        // A long name is often typed as its last word, such as `follower`.
        let longer = types.iter().find(|known| known.split(['_', '-']).any(|word| word == type_name))?;
        Some(format!("did you mean `{longer}`?"))
    });
    meant.map_or(Cure::SeeNodeTypes, Cure::Text)
}

/// `lowpass` is no type, but a `biquad` can be one.
fn as_a_choice(context: &Context, word: &str) -> Option<String> {
    let squeezed = word.to_lowercase().replace(['_', '-', ' '], "");
    context.registry.iter().find_map(|node| {
        let (key, choice) = choice_of(node, &squeezed)?;
        Some(format!("write `type = \"{}\"` and `{key} = \"{choice}\"`", node.name))
    })
}

/// The key of a node that has this word among its choices.
fn choice_of(node: &Declaration, word: &str) -> Option<(&'static str, &'static str)> {
    node.fields.iter().find_map(|field| match field.kind {
        FieldKind::Choice(choices) => Some((field.name, *choices.iter().find(|choice| **choice == word)?)),
        _ => None,
    })
}

/// For a key that a node type does not have.
pub(super) fn for_key(context: &Context, node: &Declaration, key: &str) -> Cure {
    let keys: Vec<&str> = node.keys().collect();
    let advice = if let Some((choice_key, choice)) = choice_of(node, key) {
        Some(format!("write `{choice_key} = \"{choice}\"`"))
    } else if node.outputs().any(|(_, output)| output.name == key) {
        Some(format!("`{key}` is an output; a wire is written at the node that reads it"))
    } else if let Some(meant) = synonym(key, &keys) {
        Some(format!("did you mean `{meant}`?"))
    } else if context.registry.get(key).is_some() {
        Some(format!("add a `{key}` node before or after this one"))
    } else {
        context.hint(key, node.keys())
    };
    advice.map_or(Cure::SeeKeys { type_name: node.name.to_owned() }, Cure::Text)
}

/// For the name of a wire that starts from no node of `patch`.
pub(super) fn for_wire(context: &Context, patch: &Patch, name: &str) -> Option<String> {
    if let Some(advice) = for_mixed_up_names(patch, name) {
        return Some(advice);
    }
    let names = || patch.nodes.keys().map(String::as_str);
    if !context.gives_hints() || nearest_name(name, names()).is_some() {
        return context.hint(name, names());
    }
    if let Some((named, _)) = patch.nodes.iter().find(|(_, node)| node.type_name.as_deref() == Some(name)) {
        return Some(format!("a wire names a node and not its type; did you mean `{named}`?"));
    }
    if context.registry.get(name).is_some() {
        return Some(format!("`{name}` is a type; add a node with `type = \"{name}\"`, and name that"));
    }
    match nearest_name(name, patch.params.keys().map(String::as_str)) {
        Some(param) => Some(format!("did you mean the param `\"${param}\"`?")),
        None => context.hint(name, names()),
    }
}

/// For an output that a node lacks, and that another node would make of its wire.
pub(super) fn for_port(context: &Context, node_name: &str, port: &str, signal: PortType) -> Option<String> {
    let makes_it = |node: &&Declaration| {
        let required: Vec<&Field> = node.fields.iter().filter(|field| field.is_required()).collect();
        matches!(required[..], [only] if only.signal() == Some(signal))
            && node.outputs().any(|(_, output)| output.name == port)
    };
    let maker = context.registry.iter().find(makes_it).filter(|_| signal != Audio::TYPE && port != "out")?;
    Some(format!("a `{}` node with `in = \"{node_name}\"` has that output", maker.name))
}

/// For text that is no number, because it has a param without its `$`, or a node with one or in arithmetic.
pub(super) fn for_mixed_up_names(patch: &Patch, text: &str) -> Option<String> {
    if let Some(node) = words(text).find(|word| patch.nodes.contains_key(*word) && !patch.params.contains_key(*word)) {
        let bare = text.trim().trim_start_matches('$');
        let is_alone = !bare.contains([' ', '*', '/', '+', '^', '(']);
        return Some(if is_alone {
            format!("`{node}` is a node, and a wire takes no `$`: write `\"{bare}\"`")
        } else {
            format!("`{node}` is a node; a key that takes a control wire reads it in arithmetic, with no `$`")
        });
    }
    let param = words(text).find(|word| patch.params.contains_key(*word) && !text.contains(&format!("${word}")))?;
    Some(format!("`{param}` is a param: write `\"${param}\"`"))
}

/// For a bare number outside a key's range, the same number in a unit that would bring it inside.
pub(super) fn for_range(range: Range, argument: &Argument) -> Option<String> {
    let number = argument.quantity().ok().filter(|number| number.is_bare())?.value();
    let (unit, size) = match range.unit {
        Unit::Seconds => ("ms", 1e-3),
        Unit::Plain | Unit::Ratio if number > 0.0 && range.max <= 1.0 => ("%", 1e-2),
        Unit::Ratio if number < 0.0 => return Some(format!("for decibels, write \"{number} dB\"")),
        Unit::Semitones => ("cents", 1e-2),
        Unit::Hz => ("kHz", 1e3),
        _ => return None,
    };
    (range.min..=range.max).contains(&(number * size)).then(|| format!("did you mean \"{number} {unit}\"?"))
}

/// A warning for a bare number that is legal, but looks as if it were meant in another unit.
pub(super) fn doubt(field: &Field, range: Range, argument: &Argument) -> Option<Diagnostic> {
    let ArgumentKind::Number(quantity) = argument.kind else { return None };
    let number = Some(quantity.value()).filter(|_| quantity.is_bare())?;
    let key = field.name;
    let is_brief = range.default > 0.0 && range.default <= BRIEF_SECONDS;
    let (message, cure) = match range.unit {
        Unit::Ratio if number < -1.0 && field.unit_role == UnitRole::Own => (
            format!("`{key} = {number}` is a factor: {} times as large, and upside down", -number),
            format!("for decibels write \"{number} dB\"; to keep it, write \"{} %\"", 100.0 * number),
        ),
        Unit::Seconds if is_brief && number >= LEAST_DOUBTED_SECONDS => (
            format!("`{key} = {number}` is {number} seconds"),
            format!("write \"{number} ms\", or \"{number} s\" to keep it"),
        ),
        _ => return None,
    };
    Some(argument.place.warning(message).with_cure(cure))
}
