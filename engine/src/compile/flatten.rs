//! Lays a patch out flat: each subpatch, and each copy of one, becomes a scope of names.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;

use super::admit::{admit, bounds_of, record_checks, unknown_param};
use super::argument::{Argument, ArgumentKind};
use super::budget::Cost;
use super::context::{Context, Reported};
use super::flat::{FlatNode, FlatPatch, Includer, Member, Scope, Site, TOP_SCOPE};
use super::includes::{Includes, check_nesting};
use super::options::Library;
use super::params::{CopyNumber, ParamInForce, Params};
use super::wire_arithmetic;
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::SetNumber;
use crate::limits;
use crate::node::{Declaration, FieldKind, Role};
use crate::patch::{Param, ParamValue, Patch, Value, WrittenNode, parse_lone_value};
use crate::unit::Unit;

/// The keys that an instance of a patch is given: values for its params, and wires for its inputs.
type Keys = HashMap<String, Argument>;

pub(super) fn flatten<'a>(context: &'a Context, patch: &Arc<Patch>, library: &'a dyn Library) -> FlatPatch<'a> {
    let mut flattener =
        Flattener { context, includes: Includes::new(context, library), flat: FlatPatch::default(), member_count: 0 };
    let patch = &flattener.includes.linker.link(patch);
    flattener.flat.sources.push(patch.source.clone());
    for mistake in &patch.mistakes {
        context.report(mistake.clone());
    }
    flattener.add_scope(patch, patch, None, String::new(), CopyNumber::ONLY);
    let keys = flattener.params_from_host(patch);
    flattener.fill_scope(TOP_SCOPE, keys);
    flattener.flat
}

struct Flattener<'a> {
    context: &'a Context<'a>,
    includes: Includes<'a>,
    flat: FlatPatch<'a>,
    member_count: usize,
}

/// A patch that a node names as its type.
struct Subpatch {
    patch: Arc<Patch>,
    file: Arc<Patch>,
}

impl<'a> Flattener<'a> {
    fn report(&self, scope: usize, diagnostic: Diagnostic) -> Reported {
        self.flat.report(self.context, scope, diagnostic)
    }

    fn params_from_host(&self, patch: &Patch) -> Keys {
        let options = self.context.options;
        let texts = options.params.iter().flat_map(|(name, text)| patch.read_param(name, text));
        let mut keys = Keys::new();
        for (name, value) in texts.chain(options.values.iter().cloned()) {
            let name = patch.param_name(&name);
            if !patch.params.contains_key(name) {
                self.context.report(unknown_param(patch, name));
            }
            // Messages show it as text. And text may be a list, or read other params.
            let label = options.param_label.as_deref().unwrap_or("param");
            let written = parse_lone_value(format!("{label} {name}"), &value.to_string());
            let argument = match value {
                ParamValue::Text(_) => self.flat.fill(self.context, TOP_SCOPE, &written, None),
                _ => Argument::new((&value).into(), &written.place, TOP_SCOPE),
            };
            keys.insert(name.to_owned(), argument);
        }
        keys
    }

    /// Makes two keys of one such as `key = "D minor"`.
    fn split_choices(&self, patch: &Patch, keys: &mut Keys) {
        for (name, _) in patch.params.iter().filter(|(_, param)| param.followed_by.is_some()) {
            let Some(given) = keys.get(name).cloned() else { continue };
            for (name, value) in patch.split_choices(name, &given.spelled()).into_iter().flatten() {
                keys.insert(name, Argument::new((&value).into(), &given.place, given.scope));
            }
        }
    }

    fn add_scope(
        &mut self,
        patch: &Arc<Patch>,
        file: &Arc<Patch>,
        includer: Option<Includer>,
        prefix: String,
        copy: CopyNumber,
    ) -> usize {
        self.flat.scopes.push(Scope {
            patch: patch.clone(),
            file: file.clone(),
            includer,
            prefix,
            params: Params::new(),
            copy,
            feeds: HashMap::new(),
            members: Vec::new(),
        });
        self.flat.scopes.len() - 1
    }

    /// Gives a new scope's params their values, and lays out its nodes.
    fn fill_scope(&mut self, scope: usize, mut keys: Keys) {
        let patch = self.flat.scopes[scope].patch.clone();
        self.split_choices(&patch, &mut keys);
        // In the order written, since a default may name the params before it.
        for (name, param) in &patch.params {
            if self.context.spend(Cost::of_param(param), &param.place).is_err() {
                return;
            }
            let argument = self.param_value(scope, name, param, keys.remove(name));
            self.flat.scopes[scope].params.insert(name.clone(), ParamInForce { argument, is_used: Cell::new(false) });
        }
        self.flat.scopes[scope].feeds = keys;
        for (position, (name, written)) in patch.nodes.iter().enumerate() {
            if self.context.has_given_up() {
                return;
            }
            let member = self.lay_out_member(scope, position, name, written).unwrap_or(Member::Broken);
            self.flat.scopes[scope].members.push(member);
        }
    }

    /// The value of something that takes a number or a control wire, and so also arithmetic on wires.
    fn fill_control(&mut self, site: Site, name: &str, value: &Value) -> Argument {
        let worked_out = wire_arithmetic::lay_out(self.context, &mut self.flat, site, name, value);
        worked_out.unwrap_or_else(|| self.flat.read_in(self.context, site, |values| values.fill(value)))
    }

    /// The default of a param, unless that would be a wire which nothing reads.
    fn default_of(&mut self, scope: usize, name: &str, param: &Param, is_given: bool) -> Option<Argument> {
        let Scope { prefix, copy, .. } = &self.flat.scopes[scope];
        let wanted = unit_of(param).or(param.is_derived().then_some(Unit::Any));
        let site = Site { scope, copy: *copy, wanted };
        // Only what reads another param is surely meant as arithmetic on wires.
        if param.is_derived() && !is_given {
            return Some(self.fill_control(site, &format!("{prefix}${name}"), &param.default));
        }
        let is_wire =
            param.is_derived() && wire_arithmetic::reads_a_wire(self.context, &self.flat, site, &param.default);
        (!is_wire).then(|| self.flat.fill(self.context, scope, &param.default, wanted))
    }

    fn param_value(&mut self, scope: usize, name: &str, param: &Param, given: Option<Argument>) -> Argument {
        let default = self.default_of(scope, name, param, given.is_some());
        let default_number = default.as_ref().and_then(|default| default.quantity().ok());
        let default_unit = default_number.filter(|default| !default.is_bare());
        let mut value = given.or(default).expect("a param that is not given has its default");
        if param.choices.is_empty() && self.flat.names_a_node(&value) {
            value.bare_unit = value.bare_unit.or(default_unit.map(|default| default.with_value(1.0)));
            return value;
        }
        let bounds = bounds_of(param, default_number);
        match admit(&value, name, param, bounds, self.context.clock.hz()) {
            Ok(mut admitted) => {
                let top_name = (scope == TOP_SCOPE).then_some(name);
                record_checks(&mut admitted, param, bounds, top_name, &mut self.context.formulas.borrow_mut());
                admitted
            }
            Err(error) => {
                self.report(value.scope, error);
                Argument { kind: ArgumentKind::Broken, ..value }
            }
        }
    }

    fn count_member(&mut self, place: &Place) -> Result<(), Reported> {
        self.member_count += 1;
        if self.member_count > limits::NODES {
            let message = format!("with every subpatch laid out, this passes the limit of {} nodes", limits::NODES);
            self.context.give_up(place.error(message));
        }
        if self.context.has_given_up() { Err(Reported) } else { Ok(()) }
    }

    fn lay_out_member(
        &mut self,
        scope: usize,
        member: usize,
        name: &str,
        written: &WrittenNode,
    ) -> Result<Member, Reported> {
        self.count_member(&written.place)?;
        let type_name = written.type_name.as_deref().ok_or(Reported)?;
        let full_name = format!("{}{name}", self.flat.scopes[scope].prefix);
        self.context.spend(Cost::of_text(&full_name), &written.place)?;
        let file = self.flat.scopes[scope].file.clone();
        // A bundle's own parts come first, so that no later node type can take their names.
        let subpatch = if let Some(part) = file.parts.get(type_name) {
            Subpatch { patch: part.clone(), file }
        } else if let Some(declaration) = self.context.registry.get(type_name)
            && !self.includes.hides_node_type(&self.flat, scope, type_name, &written.type_place)
        {
            let mut worked_out = self.work_out_keys(scope, &full_name, declaration, written);
            for (key, number) in self.numbers_from_host(scope, name, written) {
                let field = declaration.fields.iter().find(|field| field.name == key);
                worked_out.extend(field.map(|field| (field.name, number)));
            }
            self.flat.nodes.push(FlatNode { full_name: full_name.into(), scope, member, declaration, worked_out });
            return Ok(Member::Node(self.flat.nodes.len() - 1));
        } else {
            let patch = self.includes.find(&mut self.flat, scope, type_name, &written.type_place)?;
            Subpatch { file: patch.clone(), patch }
        };
        if let Err(cause) = check_nesting(&self.flat, scope, &subpatch.patch) {
            return Err(self.context.give_up(self.flat.traced(scope, written.type_place.error(cause))));
        }
        self.context.spend(Cost::of_search(&subpatch.patch), &written.place)?;
        self.check_subpatch_keys(scope, &subpatch.patch, type_name, written);
        let numbers = self.numbers_from_host(scope, name, written);
        self.lay_out_copies(scope, &full_name, written, &numbers, &subpatch).map(Member::Subpatch)
    }

    /// The numbers that the host has put in place of those written on a node.
    fn numbers_from_host(&self, scope: usize, name: &str, written: &WrittenNode) -> Keys {
        let written_in = &self.flat.scopes[scope];
        let mut keys = Keys::new();
        for SetNumber { address, replaces, value } in &self.context.options.numbers {
            let is_here = address.node == name
                && address.source == written_in.patch.source.name()
                && address.part.as_deref() == written_in.part_name();
            if is_here && *replaces == written.keys.get(&address.key).map(|key| key.value.kind.to_string()) {
                let number = Argument::new(ArgumentKind::Number(*value), written.place_of(&address.key), scope);
                keys.insert(address.key.clone(), number);
            }
        }
        keys
    }

    fn work_out_keys(
        &mut self,
        scope: usize,
        full_name: &str,
        declaration: &Declaration,
        written: &WrittenNode,
    ) -> Vec<(&'static str, Argument)> {
        let mut worked_out = Vec::new();
        for field in &declaration.fields {
            if (matches!(field.kind, FieldKind::Knob(_)) || matches!(declaration.role, Role::Output))
                && let Some(given) = written.keys.get(field.name)
                && let site = (Site { scope, copy: self.flat.scopes[scope].copy, wanted: field.counts() })
                && wire_arithmetic::reads_a_wire(self.context, &self.flat, site, &given.value)
            {
                worked_out
                    .push((field.name, self.fill_control(site, &format!("{full_name}.{}", field.name), &given.value)));
            }
        }
        worked_out
    }

    fn lay_out_copies(
        &mut self,
        scope: usize,
        full_name: &str,
        written: &WrittenNode,
        numbers_from_host: &Keys,
        subpatch: &Subpatch,
    ) -> Result<Vec<usize>, Reported> {
        let copy_count = self.copy_count(scope, written, &subpatch.patch)?;
        let mut inner_scopes = Vec::new();
        for index in 0..copy_count.unwrap_or(1) {
            self.count_member(&written.place)?;
            // Without `copies`, a subpatch belongs to the copy that it is written in.
            let copy = copy_count.map_or(self.flat.scopes[scope].copy, |count| CopyNumber { index, count });
            let prefix = if copy_count.is_some() { format!("{full_name}[{index}]/") } else { format!("{full_name}/") };
            let mut keys = Keys::new();
            for (key, given) in &written.keys {
                let argument = if subpatch.patch.takes_control(key) {
                    let wanted = subpatch.patch.params.get(key).and_then(unit_of).or(Some(Unit::Any));
                    self.fill_control(Site { scope, copy, wanted }, &format!("{prefix}${key}"), &given.value)
                } else {
                    self.flat
                        .read_in(self.context, Site { scope, copy, wanted: None }, |values| values.fill(&given.value))
                };
                keys.insert(key.clone(), argument);
            }
            keys.extend(numbers_from_host.clone());
            let includer = Includer { scope, place: written.type_place.clone() };
            let inner = self.add_scope(&subpatch.patch, &subpatch.file, Some(includer), prefix, copy);
            self.fill_scope(inner, keys);
            inner_scopes.push(inner);
        }
        Ok(inner_scopes)
    }

    /// The value of `copies`, unless there is none or the subpatch has a key of that name itself.
    fn copy_count(&self, scope: usize, written: &WrittenNode, patch: &Patch) -> Result<Option<usize>, Reported> {
        let Some(given) = written.keys.get("copies") else { return Ok(None) };
        if patch.keys().any(|key| key == "copies") {
            return Ok(None);
        }
        let argument = self.flat.fill(self.context, scope, &given.value, Some(Unit::Plain));
        self.context.fix(argument.formula_step);
        self.context.formulas.borrow_mut().want_whole(argument.formula_step);
        if let Ok(count) = argument.quantity()
            && count.is_bare()
            && count.value().fract() == 0.0
            && (1.0..=limits::COPIES as f64).contains(&count.value())
        {
            return Ok(Some(count.value() as usize));
        }
        let message = format!("`copies` takes a whole number from 1 to the limit of {}", limits::COPIES);
        Err(self.report(scope, argument.place.error(message)))
    }

    fn check_subpatch_keys(&self, scope: usize, patch: &Patch, type_name: &str, written: &WrittenNode) {
        let known: indexmap::IndexSet<&str> = patch.keys().chain(["copies"]).collect();
        for (key, given) in &written.keys {
            if !known.contains(key.as_str()) {
                let error = given.key_place.error(format!("`{type_name}` has no input or param `{key}`"));
                self.report(scope, error.with_hint(self.context.hint(key, known.iter().copied())));
            }
        }
        for input in patch.inputs() {
            if !input.optional && !written.keys.contains_key(input.name) {
                let error = written.place.error(format!("`{type_name}` needs its input `{}`", input.name));
                self.report(scope, error.with_cure(format!("add a line such as `{} = \"some_node\"`", input.name)));
            }
        }
        let running_hz = self.context.clock.rate();
        if let Some(written_hz) = patch.rate
            && written_hz != running_hz
        {
            let message = format!("`{type_name}` was written for {written_hz} Hz, and runs here at {running_hz} Hz");
            self.report(scope, written.type_place.warning(message));
        }
    }
}

/// What a param counts, if it is a number.
fn unit_of(param: &Param) -> Option<Unit> {
    param.usual().filter(|_| param.choices.is_empty()).map(|usual| usual.unit())
}
