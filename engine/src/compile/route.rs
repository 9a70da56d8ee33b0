//! Orders the nodes, sees through routing nodes, and drops what a missing input leaves unfed.

use super::checked::{CheckedNode, WireRef};
use super::context::Context;
use super::flat::{FlatPatch, TOP_SCOPE};
use crate::graph::{Edge, Group, Wire, order};
use crate::node::routing::{INPUT_OPTIONAL, ROUTED_WIRES, SELECT_INDEX};
use crate::node::{FieldKind, Role};

const MOST_NAMED_IN_A_CYCLE: usize = 12;

/// What becomes of a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Routing {
    Runs,
    /// It is a routing node, and its readers get this wire.
    Forwards(Wire),
    /// It drops out, because it needs the `input` node at this position and that is not fed.
    LacksInput(usize),
    /// Its mistake, or one upstream, has been reported.
    Broken,
}

pub(super) struct Routes {
    pub groups: Vec<Group>,
    /// One for each node.
    pub routing: Vec<Routing>,
}

impl Routes {
    /// The output of a running node that a written wire means, or else why there is none.
    pub fn source(&self, wire: Wire) -> Result<Wire, Routing> {
        match self.routing[wire.node] {
            Routing::Runs => Ok(wire),
            Routing::Forwards(source) => Ok(source),
            other => Err(other),
        }
    }

    pub fn lacks_input(&self, wire: Wire) -> bool {
        matches!(self.routing[wire.node], Routing::LacksInput(_))
    }

    /// What becomes of a node that hands on the first of these wires that lacks no input.
    fn forward_first(&self, wires: &[WireRef]) -> Option<Routing> {
        let chosen = wires.iter().find(|written| !self.lacks_input(written.wire)).or(wires.first())?;
        Some(match self.source(chosen.wire) {
            Ok(source) => Routing::Forwards(source),
            Err(routing) => routing,
        })
    }
}

pub(super) fn resolve(context: &Context, flat: &FlatPatch, nodes: &[CheckedNode]) -> Routes {
    let routes = Routes { groups: Vec::new(), routing: vec![Routing::Runs; nodes.len()] };
    let mut router = Router { context, flat, nodes, routes };
    let mut groups = router.order(|node| router.needed_wires(node));
    for group in &groups {
        router.route_group(group);
    }
    // A loop as it is written may have lost a wire to a missing input, and be none any more.
    if groups.iter().any(|group| group.is_loop) {
        groups = router.order(|node| router.remaining_wires(node));
    }
    Routes { groups, routing: router.routes.routing }
}

struct Router<'a> {
    context: &'a Context<'a>,
    flat: &'a FlatPatch<'a>,
    nodes: &'a [CheckedNode],
    routes: Routes,
}

impl<'a> Router<'a> {
    /// The wires that a node depends on: of a `select`, only the picked one.
    fn needed_wires(&self, node: usize) -> Vec<&'a WireRef> {
        let checked = &self.nodes[node];
        if matches!(self.flat.nodes[node].declaration.role, Role::Select) && !checked.is_broken {
            let index = checked.number(SELECT_INDEX).unwrap_or_default() as usize;
            return checked.wires(ROUTED_WIRES).get(index).into_iter().collect();
        }
        checked.all_wires().collect()
    }

    /// Those of them that it still reads once every node has been routed.
    fn remaining_wires(&self, node: usize) -> Vec<&'a WireRef> {
        let mut wires = self.needed_wires(node);
        wires.retain(|written| self.routes.source(written.wire).is_ok());
        match self.routes.routing[node] {
            Routing::Runs => {}
            Routing::Forwards(_) => wires.truncate(1),
            Routing::LacksInput(_) | Routing::Broken => wires.clear(),
        }
        wires
    }

    fn order(&self, wires_of: impl Fn(usize) -> Vec<&'a WireRef>) -> Vec<Group> {
        let mut edges = Vec::new();
        for reader in 0..self.nodes.len() {
            edges.extend(wires_of(reader).iter().map(|written| Edge { source: written.wire.node, reader }));
        }
        order(self.nodes.len(), &edges, |node| self.flat.nodes[node].declaration.breaks_cycles)
    }

    fn route_group(&mut self, group: &Group) {
        if group.is_illegal {
            self.report_cycle(group);
            for &node in &group.members {
                self.routes.routing[node] = Routing::Broken;
            }
            return;
        }
        // In a loop, a missing input may have to travel all the way round.
        while self.route_once(group) && group.is_loop {}
    }

    /// Says whether anything changed.
    fn route_once(&mut self, group: &Group) -> bool {
        let mut has_changed = false;
        for &node in &group.nodes {
            let before = self.routes.routing[node];
            if matches!(before, Routing::Runs | Routing::Forwards(_)) {
                self.routes.routing[node] = self.routing_of(node);
                has_changed |= self.routes.routing[node] != before;
            }
        }
        has_changed
    }

    fn routing_of(&self, node: usize) -> Routing {
        let checked = &self.nodes[node];
        match self.flat.nodes[node].declaration.role {
            // Also if it is broken: its outputs still have their types, so its readers can be checked.
            Role::Process(_) => self.routing_of_process(node),
            _ if checked.is_broken => Routing::Broken,
            Role::Output if checked.wires(ROUTED_WIRES).len() > 1 => self.runs_on_all(checked.wires(ROUTED_WIRES)),
            Role::Output | Role::FirstOf => {
                self.routes.forward_first(checked.wires(ROUTED_WIRES)).unwrap_or(Routing::Broken)
            }
            Role::Select => self.routing_of_select(node),
            Role::Input => self.routing_of_input(node),
        }
    }

    /// A node drops out if a key that it cannot do without has no wire left.
    fn routing_of_process(&self, node: usize) -> Routing {
        let declaration = &self.flat.nodes[node].declaration;
        let mut lacking_option = None;
        let mut has_fed_option = false;
        for (position, field) in declaration.fields.iter().enumerate() {
            let is_optional = matches!(field.kind, FieldKind::Input { optional: true, .. });
            let wires = self.nodes[node].wires(position);
            // A list such as `mix`'s goes on without what an optional input feeds, and only that.
            if matches!(field.kind, FieldKind::Inputs(_))
                && let Some(lack) = wires.iter().find_map(|written| self.lack_of_required_input(written.wire))
            {
                return lack;
            }
            match self.routes.forward_first(wires) {
                Some(lack @ Routing::LacksInput(_)) if is_optional => lacking_option = Some(lack),
                Some(lack @ Routing::LacksInput(_)) => return lack,
                Some(_) if is_optional => has_fed_option = true,
                _ => {}
            }
        }
        match lacking_option {
            Some(lack) if declaration.needs_an_input && !has_fed_option => lack,
            _ => Routing::Runs,
        }
    }

    fn lack_of_required_input(&self, wire: Wire) -> Option<Routing> {
        match self.routes.routing[wire.node] {
            lack @ Routing::LacksInput(input) if !self.nodes[input].flag(INPUT_OPTIONAL) => Some(lack),
            _ => None,
        }
    }

    /// What becomes of a routing node that has work to do on every one of these wires.
    fn runs_on_all(&self, wires: &[WireRef]) -> Routing {
        wires.iter().find_map(|written| self.routes.source(written.wire).err()).unwrap_or(Routing::Runs)
    }

    fn routing_of_select(&self, node: usize) -> Routing {
        if let Some(&picked) = self.needed_wires(node).first() {
            return self.routes.forward_first(std::slice::from_ref(picked)).unwrap_or(Routing::Broken);
        }
        let last = self.nodes[node].wires(ROUTED_WIRES).len() - 1;
        let place = self.flat.written(node).place_of("index");
        let error = place.error(format!("`index` takes 0 to {last}, one for each wire of `in`"));
        self.flat.report(self.context, self.flat.nodes[node].scope, error);
        Routing::Broken
    }

    fn routing_of_input(&self, node: usize) -> Routing {
        let checked = &self.nodes[node];
        if let Some(routing) = self.routes.forward_first(checked.feed.as_slice()) {
            return if checked.channel.is_some() { self.runs_on_all(checked.feed.as_slice()) } else { routing };
        }
        if self.flat.nodes[node].scope != TOP_SCOPE {
            // A subpatch's required input that has no wire was reported with the subpatch's keys.
            return if checked.flag(INPUT_OPTIONAL) { Routing::LacksInput(node) } else { Routing::Broken };
        }
        let options = self.context.options;
        let is_fed = options.assume_inputs || options.binding_named(self.flat.local_name(node)).is_some();
        if is_fed { Routing::Runs } else { Routing::LacksInput(node) }
    }

    fn report_cycle(&self, group: &Group) {
        let mut cycle = group.nodes.clone();
        cycle.sort_unstable();
        let named = cycle.iter().take(MOST_NAMED_IN_A_CYCLE);
        let names: Vec<&str> = named.map(|&node| &*self.flat.nodes[node].full_name).collect();
        let more = if cycle.len() > names.len() { " and more" } else { "" };
        let mut wires = self.needed_wires(cycle[0]).into_iter();
        if let Some(written) = wires.find(|written| cycle.binary_search(&written.wire.node).is_ok()) {
            let error = written.place.error(format!("this wire makes a cycle through `{}`{more}", names.join("`, `")));
            self.flat.report(self.context, written.scope, error.with_cure("feedback must pass through a `delay` node"));
        }
    }
}
