//! Turns arithmetic that reads wires, such as `"level * 500 + 1000"`, into ordinary nodes.
//!
//! The nodes get a scope of their own. What reads no wire is worked out as any other arithmetic is.

use std::collections::HashMap;
use std::sync::Arc;

use super::argument::{Argument, ArgumentKind};
use super::budget::Cost;
use super::context::Context;
use super::flat::{FlatNode, FlatPatch, Member, Scope};
use super::params::{CopyNumber, Params};
use crate::diagnostic::Place;
use crate::formula::{FormulaRecorder, Operator, Term};
use crate::node::Declaration;
use crate::patch::{Arithmetic, Patch, Value, ValueKind, WrittenNode, evaluate, evaluate_with};
use crate::quantity::Quantity;
use crate::unit::Unit;

/// Each step is a node, and costs about as much as so many values.
const VALUES_A_NODE: usize = 64;

/// A node's name, a dot and a port's.
const LONGEST_WIRE_NAME: usize = 201;

/// Where some arithmetic is written.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub scope: usize,
    pub copy: CopyNumber,
    /// What the names of its nodes start with.
    pub name: &'a str,
}

/// The wire that carries the result, if this value is arithmetic that reads a wire.
pub(super) fn lay_out<'a>(
    context: &'a Context,
    flat: &mut FlatPatch<'a>,
    site: Site,
    value: &Value,
) -> Option<Argument> {
    let ValueKind::Text(text) = &value.kind else { return None };
    if !reads_a_wire(flat, site.scope, value) {
        return None;
    }
    let place = &value.place;
    let mut builder = Builder { context, flat, site, place, steps: Vec::new() };
    let result = context.spend(Cost::of_arithmetic(text), place).map_err(|_| String::new());
    match result.and_then(|()| evaluate_with(text, &mut builder)) {
        Ok(result) => {
            let result = builder.argument(result);
            let steps = builder.steps;
            add_scope(flat, site, place, steps);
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

pub(super) fn reads_a_wire(flat: &FlatPatch, scope: usize, value: &Value) -> bool {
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
    // Where all of it reads as a number, a word in it is a unit, a function or a note.
    let mut as_number = |name: &str| match params.get(name) {
        Some(param) if is_a_wire(flat, &param.argument) => Err(String::new()),
        param => Ok(param.and_then(|param| param.argument.quantity().ok()).unwrap_or(Quantity::bare(1.0)).into()),
    };
    evaluate(text, &mut FormulaRecorder::default(), &mut as_number).is_err()
}

fn is_a_wire(flat: &FlatPatch, argument: &Argument) -> bool {
    argument.choice.is_none() && flat.names_a_node(argument)
}

#[derive(Clone)]
enum Operand {
    Number(Term),
    Wire(Argument),
}

struct Step<'a> {
    declaration: &'a Declaration,
    keys: Vec<(&'static str, Argument)>,
}

struct Builder<'a, 'b> {
    context: &'a Context<'a>,
    flat: &'b FlatPatch<'a>,
    site: Site<'b>,
    place: &'b Place,
    steps: Vec<Step<'a>>,
}

fn number(value: f64) -> Operand {
    Operand::Number(Quantity::bare(value).into())
}

impl Builder<'_, '_> {
    fn text(&self, text: &str, scope: usize) -> Argument {
        Argument::new(ArgumentKind::Text(text.into()), self.place, scope)
    }

    fn argument(&self, operand: Operand) -> Argument {
        match operand {
            Operand::Wire(argument) => argument,
            Operand::Number(term) => Argument {
                formula_step: term.step,
                ..Argument::new(ArgumentKind::Number(term.value), self.place, self.site.scope)
            },
        }
    }

    fn add(
        &mut self,
        type_name: &str,
        operation: Option<&str>,
        keys: &[(&'static str, Operand)],
    ) -> Result<Operand, String> {
        self.context.spend(Cost::of_values(VALUES_A_NODE), self.place).map_err(|_| String::new())?;
        let missing = || format!("arithmetic on wires needs the node type `{type_name}`");
        let declaration = self.context.registry.get(type_name).ok_or_else(missing)?;
        let mut keys: Vec<_> = keys.iter().map(|(key, operand)| (*key, self.argument(operand.clone()))).collect();
        keys.extend(operation.map(|operation| ("operation", self.text(operation, self.site.scope))));
        self.steps.push(Step { declaration, keys });
        // Its scope is the next to be added.
        Ok(Operand::Wire(self.text(&self.steps.len().to_string(), self.flat.scopes.len())))
    }

    fn add_operation(
        &mut self,
        type_name: &str,
        operation: &str,
        left: Operand,
        right: Operand,
    ) -> Result<Operand, String> {
        self.add(type_name, Some(operation), &[("in", left), ("with", right)])
    }

    fn multiply(&mut self, left: Operand, right: Operand) -> Result<Operand, String> {
        // A number with a unit is what gets scaled, since on `by` dB would be a factor.
        let has_unit = |operand: &Operand| matches!(operand, Operand::Number(term) if !matches!(term.value.unit(), Unit::Plain | Unit::Percent));
        let is_left_scaled = has_unit(&left) || (matches!(left, Operand::Wire(_)) && !has_unit(&right));
        let (scaled, factor) = if is_left_scaled { (left, right) } else { (right, left) };
        self.add("scale", None, &[("in", scaled), ("by", factor)])
    }
}

impl Arithmetic for Builder<'_, '_> {
    type Value = Operand;

    fn constant(&mut self, quantity: Quantity) -> Operand {
        Operand::Number(quantity.into())
    }

    fn param(&mut self, name: &str) -> Result<Operand, String> {
        let value = Value { kind: ValueKind::Text(format!("${name}").into()), place: self.place.clone() };
        let argument = self.flat.fill_for_copy(self.context, self.site.scope, self.site.copy, &value);
        if is_a_wire(self.flat, &argument) {
            return Ok(Operand::Wire(argument));
        }
        let not_a_number = |_| format!("`${name}` is `{}`, and arithmetic needs a number", argument.spelled());
        argument.term().map(Operand::Number).map_err(not_a_number)
    }

    fn wire<'t>(&mut self, text: &'t str) -> Option<(Operand, &'t str)> {
        let length = text.find(|c| !is_part_of_name(c)).unwrap_or(text.len());
        let longest = &text[..text.floor_char_boundary(length.min(LONGEST_WIRE_NAME))];
        let scope = &self.flat.scopes[self.site.scope];
        // A minus sign belongs to the name if that makes it a node's.
        let mut ends = std::iter::once(longest.len()).chain(longest.rmatch_indices('-').map(|(at, _)| at));
        let end = ends.find(|&end| scope.member_named(&longest[..end]).is_some())?;
        let is_a_function = text[end..].trim_start().starts_with('(');
        (!is_a_function).then(|| (Operand::Wire(self.text(&text[..end], self.site.scope)), &text[end..]))
    }

    fn apply(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand, String> {
        if let (Operand::Number(left), Operand::Number(right)) = (&left, &right) {
            let result = self.context.formulas.borrow_mut().apply(operator, *left, *right);
            return result.map(Operand::Number).map_err(|error| error.to_string());
        }
        match (operator, &right) {
            (Operator::Add, _) => self.add("scale", None, &[("in", left), ("plus", right)]),
            (Operator::Subtract, _) => {
                let negated = self.apply(Operator::Multiply, right, number(-1.0))?;
                self.apply(Operator::Add, left, negated)
            }
            (Operator::Multiply | Operator::GiveUnit, _) => self.multiply(left, right),
            (Operator::Divide, Operand::Number(divisor)) if divisor.value.value() == 0.0 => {
                Err("this divides by 0".to_owned())
            }
            (Operator::Divide, Operand::Number(divisor)) if !divisor.value.is_bare() => {
                self.add_operation("calculate", "divide", left, right)
            }
            // By way of the reciprocal, what is divided keeps its unit.
            (Operator::Divide, Operand::Number(_)) => {
                let reciprocal = self.apply(Operator::Divide, number(1.0), right)?;
                self.multiply(left, reciprocal)
            }
            (Operator::Divide, Operand::Wire(_)) => {
                let reciprocal = self.add_operation("calculate", "divide", number(1.0), right)?;
                self.multiply(left, reciprocal)
            }
            (Operator::Power, _) => self.add_operation("calculate", "power", left, right),
            (Operator::Sign, _) => self.add_operation("calculate", "sign", left, number(1.0)),
            (Operator::Min, _) => self.add_operation("confine", "min", left, right),
            (Operator::Max, _) => self.add_operation("confine", "max", left, right),
            (Operator::Modulo, _) => self.add_operation("confine", "mod", left, right),
            (Operator::Floor, _) => self.add_operation("confine", "floor", left, number(1.0)),
        }
    }

    fn pick(&mut self, position: Operand, values: Vec<Operand>) -> Result<Operand, String> {
        let as_number = |operand: Operand| match operand {
            Operand::Number(term) => Ok(term),
            Operand::Wire(_) => Err("`pick` takes no wires; use a `select` or a `lookup` node".to_owned()),
        };
        let values = values.into_iter().map(as_number).collect::<Result<Vec<_>, _>>()?;
        let picked = self.context.formulas.borrow_mut().pick(as_number(position)?, &values);
        picked.map(Operand::Number).map_err(|error| error.to_string())
    }
}

/// Each step becomes a node that is named by its number, counted from 1.
fn add_scope<'a>(flat: &mut FlatPatch<'a>, site: Site, place: &Place, steps: Vec<Step<'a>>) {
    let scope = flat.scopes.len();
    let prefix = format!("{}=", site.name);
    let mut patch = Patch::empty(place.source.clone());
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
