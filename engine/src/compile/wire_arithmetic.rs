//! Turns arithmetic that reads wires, such as `"level * 500 + 1000"`, into ordinary nodes.
//!
//! The nodes get a scope of their own. What reads no wire is worked out as any other arithmetic is.

use std::collections::HashMap;
use std::sync::Arc;

use super::argument::{Argument, ArgumentKind};
use super::budget::Cost;
use super::context::Context;
use super::flat::{FlatNode, FlatPatch, Member, Scope, Site};
use super::params::{Params, Substitution};
use super::wire_steps::{Operand, Step, Steps};
use crate::diagnostic::Place;
use crate::formula::{FormulaRecorder, Operator, Term};
use crate::patch::{Arithmetic, Format, Patch, Value, ValueKind, WrittenNode, evaluate, evaluate_with};
use crate::quantity::Quantity;

/// A node's name, a dot and a port's.
const LONGEST_WIRE_NAME: usize = 201;

/// The wire that carries the result, if this value is arithmetic that reads a wire. The names of its
/// nodes start with `name`.
pub(super) fn lay_out<'a>(
    context: &'a Context,
    flat: &mut FlatPatch<'a>,
    site: Site,
    name: &str,
    value: &Value,
) -> Option<Argument> {
    let ValueKind::Text(text) = &value.kind else { return None };
    if !reads_a_wire(context, flat, site, value) {
        return None;
    }
    let place = &value.place;
    let mut steps = Steps { context, place, scope: site.scope, own_scope: flat.scopes.len(), all: Vec::new() };
    let result = flat.read_in(context, site, |values| {
        context.spend(Cost::of_arithmetic(text), place).map_err(|_| String::new())?;
        let mut reading = values.reading(value.salt);
        let result = evaluate_with(text, &mut reading, &mut Builder { flat, values, steps: &mut steps })?;
        values.finish(reading, place);
        Ok::<_, String>(result)
    });
    match result {
        Ok(result) => {
            let result = steps.argument(result);
            add_scope(flat, site, name, place, steps.all);
            Some(result)
        }
        Err(cause) => {
            flat.report(context, site.scope, place.error(cause));
            Some(Argument::new(ArgumentKind::Broken, place, site.scope))
        }
    }
}

fn is_part_of_name(c: char) -> bool {
    c.is_alphanumeric() || "_-.".contains(c)
}

pub(super) fn reads_a_wire(context: &Context, flat: &FlatPatch, site: Site, value: &Value) -> bool {
    let scope = site.scope;
    let ValueKind::Text(text) = &value.kind else { return false };
    let Scope { patch, params, .. } = &flat.scopes[scope];
    let lone = text.trim().trim_start_matches('$');
    let is_lone_name =
        lone.chars().all(is_part_of_name) && (!lone.contains('-') || flat.scopes[scope].member_named(lone).is_some());
    let is_wire = |word: &str| match word.strip_prefix('$') {
        Some(param) => params.get(param).is_some_and(|param| is_a_wire(flat, &param.argument)),
        None => !word.starts_with(|c: char| c.is_ascii_digit()) && patch.nodes.contains_key(word),
    };
    // A name may hold a minus sign.
    let is_or_holds_wire = |word: &str| is_wire(word) || word.split('-').any(is_wire);
    let mut words = text.split(|c: char| c == '.' || !(is_part_of_name(c) || c == '$'));
    if is_lone_name || !words.any(is_or_holds_wire) {
        return false;
    }
    // Where all of it reads as a number, a word in it is a unit, a function or a choice.
    let mut as_number = |name: &str| match params.get(name) {
        Some(param) if is_a_wire(flat, &param.argument) => Err(String::new()),
        param => Ok(param.and_then(|param| param.argument.quantity().ok()).unwrap_or(Quantity::bare(1.0)).into()),
    };
    flat.read_in(context, site, |values| {
        evaluate(text, &mut values.reading(0), &mut FormulaRecorder::default(), &mut as_number).is_err()
    })
}

fn is_a_wire(flat: &FlatPatch, argument: &Argument) -> bool {
    argument.choice.is_none() && flat.names_a_node(argument)
}

struct Builder<'a, 'b, 'place> {
    flat: &'b FlatPatch<'a>,
    values: &'b Substitution<'b>,
    steps: &'b mut Steps<'a, 'place>,
}

impl Arithmetic for Builder<'_, '_, '_> {
    type Value = Operand;

    fn constant(&mut self, quantity: Quantity) -> Operand {
        Operand::Number(quantity.into())
    }

    fn term_of(&self, value: &Operand) -> Option<Term> {
        match *value {
            Operand::Number(term) => Some(term),
            Operand::Wire(_) => None,
        }
    }

    fn param(&mut self, name: &str) -> Result<Operand, String> {
        let argument =
            self.values.fill(&Value::new(ValueKind::Text(format!("${name}").into()), self.steps.place.clone()));
        if is_a_wire(self.flat, &argument) {
            return Ok(Operand::Wire(argument));
        }
        let not_a_number = |_| format!("`${name}` is `{}`, and arithmetic needs a number", argument.spelled());
        argument.term().map(Operand::Number).map_err(not_a_number)
    }

    fn wire<'t>(&mut self, text: &'t str) -> Option<(Operand, &'t str)> {
        let length = text.find(|c| !is_part_of_name(c)).unwrap_or(text.len());
        let longest = &text[..text.floor_char_boundary(length.min(LONGEST_WIRE_NAME))];
        let scope = &self.flat.scopes[self.steps.scope];
        // A minus sign belongs to the name if that makes it a node's.
        let mut ends = std::iter::once(longest.len()).chain(longest.rmatch_indices('-').map(|(at, _)| at));
        let end = ends.find(|&end| scope.member_named(&longest[..end]).is_some())?;
        let is_a_function = text[end..].trim_start().starts_with('(');
        (!is_a_function).then(|| (Operand::Wire(self.steps.text(&text[..end], self.steps.scope)), &text[end..]))
    }

    fn apply(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand, String> {
        let reads_a_wire = matches!(left, Operand::Wire(_)) || matches!(right, Operand::Wire(_));
        if reads_a_wire && self.values.patch.format == Format::One {
            return self.steps.apply_in_format_1(operator, left, right);
        }
        self.steps.apply(operator, left, right)
    }

    fn pick(&mut self, position: Term, values: &[Term]) -> Result<Operand, String> {
        let picked = self.steps.context.formulas.borrow_mut().pick(position, values);
        picked.map(Operand::Number).map_err(|error| error.to_string())
    }
}

/// Each step becomes a node that is named by its number, counted from 1.
fn add_scope<'a>(flat: &mut FlatPatch<'a>, site: Site, name: &str, place: &Place, steps: Vec<Step<'a>>) {
    let scope = flat.scopes.len();
    let prefix = format!("{name}=");
    let mut patch = Patch::empty(place.source.clone(), flat.scopes[site.scope].patch.format);
    let mut members = Vec::new();
    for (member, Step { declaration, keys }) in steps.into_iter().enumerate() {
        let name = (member + 1).to_string();
        members.push(Member::Node(flat.nodes.len()));
        flat.nodes.push(FlatNode {
            full_name: format!("{prefix}{name}").into(),
            scope,
            member,
            declaration,
            worked_out: keys,
        });
        let type_name = Some(declaration.name.to_owned());
        patch.nodes.insert(
            name,
            WrittenNode { place: place.clone(), type_name, type_place: place.clone(), keys: Default::default() },
        );
    }
    let outer = &flat.scopes[site.scope];
    let inner = Scope {
        patch: Arc::new(patch),
        file: outer.file.clone(),
        includer: outer.includer.clone(),
        prefix,
        params: Params::new(),
        copy: site.copy,
        feeds: HashMap::new(),
        members,
    };
    flat.scopes.push(inner);
}
