//! Orders the nodes, sees through routing nodes, and drops what a missing input leaves unfed.

use super::draft::{Draft, Lead};
use super::scope::Layout;
use super::{Notes, Options};
use crate::FieldKind;
use crate::graph::{Group, Wire, order};
use crate::node::{Given, INPUT_FEED, INPUT_OPTIONAL, Role, SELECT_INDEX};

/// What became of a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Runs,
    /// A routing node that stands for this wire.
    Passes(Wire),
    /// It needs this optional input, which is missing.
    Lacks(usize),
    /// Its mistake, or one upstream, has been reported.
    Broken,
}

pub(super) struct Routes {
    pub groups: Vec<Group>,
    pub fates: Vec<Fate>,
}

impl Routes {
    /// The output of a running node that a written wire means, or else why there is none.
    pub fn source(&self, wire: Wire) -> Result<Wire, Fate> {
        match self.fates[wire.node] {
            Fate::Runs => Ok(wire),
            Fate::Passes(wire) => Ok(wire),
            other => Err(other),
        }
    }

    fn passing(&self, lead: &Lead) -> Fate {
        self.source(lead.wire).map_or_else(|fate| fate, Fate::Passes)
    }

    /// The first lead that does not lack an input.
    fn first_there(&self, leads: &[Lead]) -> Option<Fate> {
        let fates = || leads.iter().map(|lead| self.passing(lead));
        fates().find(|fate| !matches!(fate, Fate::Lacks(_))).or(fates().next())
    }
}

/// The leads that a node depends on: of a `select`, only the picked one.
fn live_leads<'a>(layout: &Layout, node: usize, draft: &'a Draft) -> Vec<&'a Lead> {
    match (layout.nodes[node].declaration.role, draft.is_broken) {
        (Role::Select, false) => {
            let Given::Number(index) = draft.given(SELECT_INDEX) else { return Vec::new() };
            draft.leads(0).get(*index as usize).into_iter().collect()
        }
        _ => (0..draft.slots.len()).flat_map(|field| draft.leads(field)).collect(),
    }
}

pub(super) fn resolve(layout: &Layout, drafts: &[Draft], options: &Options, notes: &mut Notes) -> Routes {
    let leads = |(node, draft)| live_leads(layout, node, draft).into_iter().map(move |lead| (lead.wire.node, node));
    let edges: Vec<(usize, usize)> = drafts.iter().enumerate().flat_map(leads).collect();
    let groups = order(drafts.len(), &edges, |node| layout.nodes[node].declaration.breaks_cycles);
    let mut routes = Routes { groups: Vec::new(), fates: vec![Fate::Runs; drafts.len()] };
    for group in &groups {
        if group.is_illegal {
            report_cycle(layout, drafts, group, notes);
            group.members.iter().for_each(|&node| routes.fates[node] = Fate::Broken);
            continue;
        }
        // In a loop, a missing input may have to travel all the way round.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &node in &group.nodes {
                if matches!(routes.fates[node], Fate::Runs | Fate::Passes(_)) {
                    let fate = fate(layout, &routes, node, &drafts[node], options, notes);
                    has_changed |= std::mem::replace(&mut routes.fates[node], fate) != fate && group.is_loop;
                }
            }
        }
    }
    Routes { groups, ..routes }
}

fn fate(layout: &Layout, routes: &Routes, node: usize, draft: &Draft, options: &Options, notes: &mut Notes) -> Fate {
    let (placed, (name, text)) = (&layout.nodes[node], layout.text(node));
    match placed.declaration.role {
        // A broken node's outputs still have their types, so its readers can be checked.
        Role::Process(_) => {
            let needed = placed.declaration.fields.iter().enumerate();
            let needed = needed.filter(|(_, field)| !matches!(field.kind, FieldKind::Input { optional: true, .. }));
            let mut fates = needed.filter_map(|(field, _)| routes.first_there(draft.leads(field)));
            fates.find(|fate| matches!(fate, Fate::Lacks(_))).unwrap_or(Fate::Runs)
        }
        _ if draft.is_broken => Fate::Broken,
        Role::Output | Role::FirstOf => routes.first_there(draft.leads(0)).unwrap_or(Fate::Broken),
        Role::Select => live_leads(layout, node, draft).first().map(|lead| routes.passing(lead)).unwrap_or_else(|| {
            let message = format!("`index` takes 0 to {}, one for each wire of `in`", draft.leads(0).len() - 1);
            let place = text.keys.get("index").map_or(&text.place, |entry| &entry.value.place);
            notes.add(layout.traced(placed.scope, place.error(message)));
            Fate::Broken
        }),
        Role::Input => {
            let is_bound = options.assume_inputs || options.inputs.iter().any(|(bound, _)| bound == name);
            match routes.first_there(draft.leads(INPUT_FEED)) {
                Some(fate) => fate,
                None if placed.scope == 0 && is_bound => Fate::Runs,
                None if placed.scope == 0 || *draft.given(INPUT_OPTIONAL) == Given::Number(1.0) => Fate::Lacks(node),
                None => Fate::Broken,
            }
        }
    }
}

fn report_cycle(layout: &Layout, drafts: &[Draft], group: &Group, notes: &mut Notes) {
    const MOST_NAMED: usize = 12;
    let mut members = group.nodes.clone();
    members.sort_unstable();
    let names: Vec<&str> = members.iter().take(MOST_NAMED).map(|&node| &*layout.nodes[node].name).collect();
    let more = if members.len() > MOST_NAMED { " and more" } else { "" };
    let leads = live_leads(layout, members[0], &drafts[members[0]]);
    for lead in leads.iter().filter(|lead| members.binary_search(&lead.wire.node).is_ok()).take(1) {
        let error = lead.place.error(format!("this wire makes a cycle through `{}`{more}", names.join("`, `")));
        notes.add(layout.traced(lead.scope, error.cure("feedback must pass through a `delay` node".to_owned())));
    }
}
