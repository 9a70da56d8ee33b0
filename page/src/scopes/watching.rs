//! The scopes of one tab, which follow their wires by name through every save.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use melisma_engine::{Audio, ListedPort, Listing, Sheet, Wired};
use serde::Serialize;

use super::picture::Picture;
use super::scope::{Prober, Scope, Subject};
use super::values::wants_backdrop;
use crate::protocol::Watched;

const MOST_SCOPES: usize = 6;

#[derive(Default)]
pub(crate) struct Scopes {
    wanted: Vec<Watched>,
    /// The patch in which the wanted wires were last looked for.
    found_in: Option<Arc<Listing>>,
    open: Vec<Scope>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "pictures")]
struct Message {
    scopes: Vec<Labelled>,
}

#[derive(Serialize)]
struct Labelled {
    wire: String,
    signal: &'static str,
    channels: usize,
    picture: Picture,
}

impl Labelled {
    fn new(port: &ListedPort, picture: Picture) -> Self {
        let signal = port.signal.map_or("", |signal| signal.name());
        Self { wire: port.wire.clone(), signal, channels: port.channels, picture }
    }

    fn absent(wire: &str, reason: &'static str) -> Self {
        Self { wire: wire.to_owned(), signal: "", channels: 0, picture: Picture::Absent { reason } }
    }
}

impl Scopes {
    pub fn watch(&mut self, wires: Vec<Watched>) {
        self.wanted = wires;
        self.wanted.truncate(MOST_SCOPES);
        self.found_in = None;
    }

    /// A message with a picture of each wire that has something new to show.
    pub fn pictures(&mut self, listing: &Arc<Listing>, prober: &mut Prober) -> Option<String> {
        let mut scopes = Vec::new();
        if !self.found_in.as_ref().is_some_and(|known| Arc::ptr_eq(known, listing)) {
            self.found_in = Some(listing.clone());
            scopes = self.find_wires(listing, prober);
        }
        for scope in &mut self.open {
            scopes.extend(scope.picture().map(|picture| Labelled::new(&scope.subject.port, picture)));
        }
        if scopes.is_empty() { None } else { serde_json::to_string(&Message { scopes }).ok() }
    }

    /// Opens the scopes that are wanted and closes the others. Tells of those that cannot be opened.
    fn find_wires(&mut self, listing: &Listing, prober: &mut Prober) -> Vec<Labelled> {
        let mut earlier = std::mem::take(&mut self.open);
        let mut absent = Vec::new();
        for watched in &self.wanted {
            let Some(subject) = subject_of(listing, watched) else {
                absent.push(Labelled::absent(&watched.wire, "This wire does not run."));
                continue;
            };
            let scope = match earlier.iter().position(|scope| scope.subject == subject) {
                Some(position) => Some(earlier.swap_remove(position)),
                None => Scope::open(subject, prober),
            };
            match scope {
                Some(scope) => self.open.push(scope),
                None => absent.push(Labelled::absent(&watched.wire, "Too many wires are watched in other tabs.")),
            }
        }
        absent
    }
}

fn subject_of(listing: &Listing, watched: &Watched) -> Option<Subject> {
    for sheet in &listing.sheets {
        for (position, node) in sheet.nodes.iter().enumerate() {
            if let Some(port) = node.ports.iter().find(|port| port.wire == watched.wire && port.channels > 0) {
                let backdrop = if wants_backdrop(port.signal?) { nearest_audio(sheet, position) } else { None };
                return Some(Subject { port: port.clone(), channel: watched.channel, backdrop, clock: listing.clock });
            }
        }
    }
    None
}

/// The first audio on the way back from a node, or failing that, the output of a node that reads it, or
/// of the sheet.
fn nearest_audio(sheet: &Sheet, node: usize) -> Option<ListedPort> {
    let is_audio = |port: &&ListedPort| port.signal == Some(Audio::TYPE) && port.channels > 0;
    let used_wires = || sheet.wires.iter().filter(|wire| wire.is_used);
    let mut seen = HashSet::from([node]);
    let mut pending = VecDeque::from([node]);
    while let Some(reader) = pending.pop_front() {
        for wire in used_wires().filter(|wire| wire.to == reader) {
            if let Some(port) = sheet.nodes[wire.from].ports.get(wire.port).filter(is_audio) {
                return Some(port.clone());
            }
            pending.extend(seen.insert(wire.from).then_some(wire.from));
        }
    }
    let readers = used_wires().filter(|wire| wire.from == node).map(|wire| &sheet.nodes[wire.to]);
    let outputs = sheet.nodes.iter().filter(|node| node.type_name == "output");
    readers.chain(outputs).flat_map(|reader| &reader.ports).find(is_audio).cloned()
}
