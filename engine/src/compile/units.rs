//! Gives each control wire its unit, and each knob the conversion that it needs.
//!
//! A unit starts where a patch writes one or a node measures one. It travels through the nodes
//! whose keys take any unit, and ends at a key that counts its own. There a wire is read just as
//! a written number would be.

use super::checked::{CheckedField, CheckedNode};
use super::context::Context;
use super::flat::{FlatPatch, TOP_SCOPE};
use super::format_1::read_as_db::read_as_db;
use super::route::{Routes, Routing};
use super::wire_unit::WireUnit;
use crate::built_in::Conversion;
use crate::built_in::operation::{OPERATION, OPERATOR_FIELD, SIDE_FIELDS, UNITS, one_on_a_wire};
use crate::diagnostic::{Diagnostic, Place};
use crate::formula::Operator;
use crate::graph::Wire;
use crate::node::{Field, FieldKind, FieldValue, Role, UnitRole};
use crate::patch::Format;
use crate::unit::Unit;

pub(super) fn resolve(context: &Context, flat: &FlatPatch, routes: &Routes, nodes: &mut [CheckedNode]) {
    let is_read_as_db = read_as_db(flat, routes, nodes);
    for &node in routes.groups.iter().flat_map(|group| &group.nodes) {
        if routes.routing[node] != Routing::Runs || nodes[node].is_broken {
            continue;
        }
        match flat.nodes[node].declaration.role {
            Role::Process(_) => NodeUnits { context, flat, routes, nodes, node }.resolve(is_read_as_db[node]),
            Role::Input if flat.nodes[node].scope == TOP_SCOPE => {
                nodes[node].shared_unit = context.options.unit_of_input(flat.local_name(node)).map(WireUnit::counting);
            }
            _ => {}
        }
    }
}

/// The unit of one output of a node that has been resolved.
pub(super) fn unit_of(flat: &FlatPatch, nodes: &[CheckedNode], wire: Wire) -> WireUnit {
    match flat.nodes[wire.node].declaration.fields[wire.field].unit_role {
        UnitRole::Measures(unit) => WireUnit::measured_in(unit),
        UnitRole::Shared => nodes[wire.node].shared_unit.unwrap_or(WireUnit::BARE),
        _ => WireUnit::BARE,
    }
}

/// Resolves one node, whose sources have been resolved.
struct NodeUnits<'a> {
    context: &'a Context<'a>,
    flat: &'a FlatPatch<'a>,
    routes: &'a Routes,
    nodes: &'a mut [CheckedNode],
    node: usize,
}

impl<'a> NodeUnits<'a> {
    fn fields(&self) -> &'a [Field] {
        &self.flat.nodes[self.node].declaration.fields
    }

    fn knobs_with(&self, role: UnitRole) -> impl Iterator<Item = usize> + use<'a> {
        let has_role = move |field: &Field| field.unit_role == role && matches!(field.kind, FieldKind::Knob(_));
        self.fields().iter().enumerate().filter(move |(_, field)| has_role(field)).map(|(position, _)| position)
    }

    fn is_wired(&self, knob: usize) -> bool {
        !self.nodes[self.node].wires(knob).is_empty()
    }

    /// The unit of what a knob is given, be that a wire or a number.
    fn given(&self, knob: usize) -> WireUnit {
        let written = match &self.nodes[self.node].fields[knob] {
            CheckedField::Knob { written_in, .. } => return WireUnit::written_in(*written_in),
            CheckedField::Wires(wires) => &wires[0],
            CheckedField::Value(_) => return WireUnit::BARE,
        };
        let source = self.routes.source(written.wire);
        let unit = source.map_or(WireUnit::BARE, |source| unit_of(self.flat, self.nodes, source));
        match written.bare_unit {
            Some(one) if unit.is_bare() => WireUnit::counting(one),
            _ => unit,
        }
    }

    fn resolve(&mut self, is_read_as_db: bool) {
        let declaration = self.flat.nodes[self.node].declaration;
        if std::ptr::eq(declaration, &*OPERATION) {
            return self.resolve_operation();
        }
        let chosen = self.nodes[self.node].chosen_unit(declaration);
        for (knob, field) in self.fields().iter().enumerate() {
            let FieldKind::Knob(range) = field.kind else { continue };
            self.doubt_source(knob);
            match field.unit_role {
                // A written number has been brought to the key's unit already.
                UnitRole::Own if self.is_wired(knob) || range.unit == Unit::Any => self.read_as(knob, range.unit),
                UnitRole::Chosen => self.read_as(knob, chosen),
                UnitRole::LookedUp => self.look_up(knob),
                _ => {}
            }
        }
        let mut shared = self.share(is_read_as_db);
        shared.is_level |= shared.is_bare() && chosen == Unit::Db;
        self.nodes[self.node].shared_unit = Some(shared);
    }

    fn is_in_format_1(&self) -> bool {
        self.flat.scopes[self.flat.nodes[self.node].scope].patch.format == Format::One
    }

    fn doubt_source(&self, knob: usize) {
        let source =
            self.nodes[self.node].wires(knob).first().and_then(|written| self.routes.source(written.wire).ok());
        let type_name = |node: usize| self.flat.nodes[node].declaration.name;
        if let Some(doubt) =
            source.and_then(|source| self.context.registry.doubt_of_wire(type_name(source.node), type_name(self.node)))
        {
            self.report(knob, |place| place.warning(doubt));
        }
    }

    /// Tells a step of arithmetic the units of its sides, and finds that of its result as for numbers.
    fn resolve_operation(&mut self) {
        let operator = Operator::ALL[self.nodes[self.node].number(OPERATOR_FIELD).unwrap_or_default() as usize];
        let given = SIDE_FIELDS.map(|[knob, _]| self.given(knob));
        let mut units = given.map(WireUnit::unit);
        for (side, [knob, unit_field]) in SIDE_FIELDS.into_iter().enumerate() {
            let mut conversion = Conversion::Times(given[side].one.in_base_unit());
            if given[side].is_level && given[1 - side].unit() == Unit::Db && operator.needs_one_measure() {
                conversion = Conversion::FactorToDb;
                units[side] = Unit::Db;
            }
            if let CheckedField::Wires(wires) = &mut self.nodes[self.node].fields[knob] {
                wires[0].conversion = conversion;
            }
            let position = UNITS.iter().position(|&unit| unit == units[side]).unwrap_or_default();
            self.nodes[self.node].fields[unit_field] = CheckedField::Value(FieldValue::Number(position as f64));
        }
        match operator.apply(one_on_a_wire(units[0]), one_on_a_wire(units[1])) {
            Ok(result) => self.nodes[self.node].shared_unit = Some(WireUnit::written_in(result.unit())),
            Err(_) => {
                let [left, right] = units.map(Unit::in_words);
                let message = format!("this arithmetic cannot put {left} together with {right}");
                let cure = "divide by one of a unit to drop it, as in `f0 / 1 Hz`, or use a `lookup` node";
                self.report(SIDE_FIELDS[0][0], |place| place.error(message).with_cure(cure));
            }
        }
    }

    fn read_as(&mut self, knob: usize, key_unit: Unit) {
        let given = self.given(knob);
        if key_unit == Unit::Any && given.unit() == Unit::Db && !given.is_measured {
            let message = format!("`{}` takes the number of dB as it is, so -6 dB is -6", self.fields()[knob].name);
            let cure = "for a factor of amplitude, pass it through an `exponential` node";
            self.report(knob, |place| place.warning(message).with_cure(cure));
        }
        self.convert(knob, given.read_by_key(key_unit, self.context.clock.hz()), key_unit);
    }

    fn look_up(&mut self, knob: usize) {
        let column = self.nodes[self.node].column_units.first().copied().unwrap_or(Unit::Plain);
        let target =
            if column == Unit::Plain { self.given(knob).without_prefix() } else { WireUnit::written_in(column) };
        self.join(knob, target);
    }

    fn join(&mut self, knob: usize, target: WireUnit) {
        let conversion = self.given(knob).joined_with(target, self.context.clock.hz());
        self.convert(knob, conversion, target.unit());
    }

    /// Brings the shared knobs to one unit, and gives that. A factor multiplies the first of them.
    fn share(&mut self, is_read_as_db: bool) -> WireUnit {
        let mut knobs: Vec<usize> = self.knobs_with(UnitRole::Shared).collect();
        if knobs.is_empty() {
            return self.nodes[self.node]
                .column_units
                .last()
                .map_or(WireUnit::BARE, |&unit| WireUnit::written_in(unit));
        }
        let mut product = None;
        if let Some(factor) = self.knobs_with(UnitRole::Factor).next() {
            let adds_db = knobs[1..].iter().any(|&knob| self.given(knob).unit() == Unit::Db);
            let unit = if self.is_in_format_1() {
                self.multiply_in_format_1(knobs[0], factor, is_read_as_db || adds_db)
            } else {
                self.multiply(knobs[0], factor)
            };
            if let Some(unit) = unit {
                knobs.remove(0);
                product = Some(unit);
            }
        }
        // A wire keeps its unit, and numbers are brought to that.
        knobs.sort_by_key(|&knob| !self.is_wired(knob));
        let units: Vec<WireUnit> = knobs.iter().map(|&knob| self.given(knob).without_prefix()).collect();
        let stated = units.iter().copied().find(|unit| !unit.is_bare());
        let shared = match (product, stated) {
            (Some(product), Some(stated)) => self.sum_with_product(product, stated),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => units[0],
        };
        let is_sum = self.knobs_with(UnitRole::Factor).next().is_some();
        for knob in knobs {
            // As a product, or added to one, a level is no more than a number.
            let given = self.given(knob);
            let is_beside_product = product.is_some() || (is_sum && given.is_rescaled);
            if !(given.is_bare() && is_beside_product) {
                self.join(knob, shared);
            }
        }
        shared
    }

    /// Converts both sides of a product, and gives its unit, or nothing if the factor is just 1.
    fn multiply(&mut self, scaled: usize, factor: usize) -> Option<WireUnit> {
        if self.is_just_one(factor) {
            return None;
        }
        let units = [scaled, factor].map(|knob| WireUnit::written_in(self.given(knob).unit()));
        self.join(scaled, units[0]);
        self.join(factor, units[1]);
        let product = units[0].one.times(units[1].one);
        if let Err(clash) = product {
            self.report(factor, |place| place.error(clash.to_string()));
        }
        Some(product.map_or(units[0], |product| WireUnit::written_in(product.unit())))
    }

    fn is_just_one(&self, factor: usize) -> bool {
        matches!(
            self.nodes[self.node].fields[factor],
            CheckedField::Knob { number: 1.0, formula: None, written_in: Unit::Plain }
        )
    }

    /// The same with the guesses of format 1, in which a factor in dB depends on what reads the product.
    fn multiply_in_format_1(&mut self, scaled: usize, factor: usize, is_read_as_db: bool) -> Option<WireUnit> {
        let scaled_unit = self.given(scaled).without_prefix();
        let mut factor_unit = self.given(factor).without_prefix();
        let is_written_db = factor_unit.unit() == Unit::Db && !factor_unit.is_measured;
        if is_written_db && !(is_read_as_db && scaled_unit.is_pure_number()) {
            if scaled_unit.is_pure_number()
                && !self.flat.nodes[self.node].worked_out.is_empty()
                && self.is_wired(factor)
            {
                let cure = "write the wire in dB first to scale its number, or pass it through an `exponential` node";
                self.report(factor, |place| {
                    place.warning("after `*`, a wire in dB is a factor of amplitude").with_cure(cure)
                });
            }
            self.convert(factor, Some(Conversion::DbToFactor), Unit::Ratio);
            factor_unit = WireUnit::BARE;
        } else {
            self.join(factor, factor_unit);
        }
        let is_one =
            matches!(self.nodes[self.node].fields[factor], CheckedField::Knob { number: 1.0, formula: None, .. });
        if is_one && factor_unit.is_bare() {
            return None;
        }
        self.join(scaled, scaled_unit);
        if scaled_unit.is_pure_number() && !factor_unit.is_pure_number() {
            return Some(WireUnit { is_rescaled: self.is_wired(factor), ..factor_unit });
        }
        // Negation changes no unit, so the result is held to it as firmly as before.
        let is_negation = matches!(self.nodes[self.node].fields[factor], CheckedField::Knob { number: -1.0, .. });
        let is_rescaled = scaled_unit.is_rescaled || scaled_unit.is_measured || !is_negation;
        // Arithmetic on wires is read as that on numbers is, so it is never a conversion by hand.
        let is_arithmetic = !self.flat.nodes[self.node].worked_out.is_empty();
        Some(WireUnit { is_rescaled, is_measured: scaled_unit.is_measured && !is_arithmetic, ..scaled_unit })
    }

    /// A product may have been scaled to suit what is added to it, and then takes the unit of that.
    fn sum_with_product(&self, product: WireUnit, added: WireUnit) -> WireUnit {
        let conversion = added.joined_with(product, self.context.clock.hz());
        let is_scaled_to_suit = product.is_rescaled && (product.is_measured || conversion.is_none());
        if product.is_bare() || is_scaled_to_suit { added } else { product }
    }

    /// Applies a conversion to what a knob is given. Without one, says that the units clash.
    fn convert(&mut self, knob: usize, conversion: Option<Conversion>, target: Unit) {
        let given = self.given(knob);
        // Scaling a measure is how patches have always changed its unit, so it is not changed twice.
        let is_converted_by_hand = self.is_in_format_1() && given.is_measured && given.is_rescaled && !given.is_bare();
        let conversion = conversion.filter(|&conversion| conversion == Conversion::NONE || !is_converted_by_hand);
        match (conversion, &mut self.nodes[self.node].fields[knob]) {
            (None, _) => self.report_clash(knob, given, target),
            (Some(Conversion::NONE), _) | (_, CheckedField::Value(_)) => {}
            (Some(conversion), CheckedField::Wires(wires)) => wires[0].conversion = conversion,
            (Some(conversion), CheckedField::Knob { number, formula, .. }) => {
                *number = conversion.apply(*number);
                if let Some(formula) = formula {
                    formula.unit = target;
                }
            }
        }
    }

    fn report_clash(&self, knob: usize, given: WireUnit, target: Unit) {
        let key = self.fields()[knob].name;
        let what = if self.is_wired(knob) { "this wire carries" } else { "this is in" };
        let clash = format!("`{key}` counts {} here, but {what} {}", target.in_words(), given.unit().in_words());
        let cure = match (given.unit(), target) {
            (Unit::Semitones, Unit::Hz) | (Unit::Hz, Unit::Semitones) if target == Unit::Hz || !self.is_wired(knob) => {
                "turn the interval into Hz with an `exponential` node that has `unit = \"semitones\"` and a `base`"
                    .to_owned()
            }
            _ if !self.is_wired(knob) => format!("write it like {}", target.examples()),
            (from, to) => format!(
                "say what becomes what with a `lookup` node, such as `points = [[{}, {}], ...]`",
                from.zero(),
                to.zero()
            ),
        };
        if given.is_strict() || !self.is_in_format_1() {
            self.report(knob, |place| place.error(clash).with_cure(cure));
        } else {
            self.report(knob, |place| {
                place.warning(format!("{clash}; its numbers are taken as they are")).with_cure(cure)
            });
        }
    }

    fn report(&self, knob: usize, diagnostic_at: impl FnOnce(&Place) -> Diagnostic) {
        let (scope, place) = match self.nodes[self.node].wires(knob).first() {
            Some(written) => (written.scope, &written.place),
            None => (self.flat.nodes[self.node].scope, self.flat.written(self.node).place_of(self.fields()[knob].name)),
        };
        self.flat.report(self.context, scope, diagnostic_at(place));
    }
}
