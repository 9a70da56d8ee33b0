//! Runs the part of a graph that depends on reference inputs, and freezes what its summaries say.

use std::collections::HashMap;

use super::host::Bound;
use super::{Notes, Options, Recording, fingerprint};
use crate::diagnostic::Place;
use crate::graph::{GraphNode, Link, Maker, Origin, Wire, upstream};
use crate::run::plumbing;
use crate::{Clock, Graph, Remark, Runner, Tap};

/// An output of a summary node, and the constant that stands in for it.
pub(super) struct Summary {
    pub wire: Wire,
    pub frozen: usize,
    pub place: Place,
}

/// The constants of the last compilation, by the fingerprint of what made them.
#[derive(Default)]
pub(super) struct Cache(HashMap<u64, Vec<Maker>>);

impl Cache {
    pub fn fill(
        &mut self,
        nodes: &mut [GraphNode],
        summaries: &[Summary],
        taps: &[Tap],
        options: &Options,
        clock: Clock,
        notes: &mut Notes,
    ) {
        let mut roots: Vec<usize> = taps.iter().map(|tap| tap.wire.node).collect();
        let mut rounds: Vec<Vec<&Summary>> = Vec::new();
        // A summary may itself read a constant, which must then be studied in an earlier round.
        loop {
            let needed = upstream(nodes, roots.iter().copied());
            let round: Vec<&Summary> = summaries.iter().filter(|summary| needed[summary.frozen]).collect();
            if round.is_empty() {
                break;
            }
            roots = round.iter().map(|summary| summary.wire.node).collect();
            rounds.push(round);
        }
        let mut kept = HashMap::new();
        for round in rounds.iter().rev() {
            let graph = Graph::reaching(clock, nodes, round.iter().map(|s| Tap::new("", s.wire, nodes)).collect());
            let recordings = recordings(&graph, options);
            let names: Vec<String> = recordings.iter().map(|(_, recording)| recording.name()).collect();
            let key = fingerprint(&(graph_fingerprint(&graph), &names, options.seed));
            let known = self.0.get(&key).cloned().or_else(|| recordings.is_empty().then(Vec::new));
            let place_of = |name: &str| {
                let summary = round.iter().find(|summary| *nodes[summary.wire.node].name == *name);
                &summary.unwrap_or(&round[0]).place
            };
            let constants = match known.map_or_else(|| study(&graph, &recordings, &place_of, notes), Ok) {
                Ok(constants) => constants,
                Err(Failure { node, cause }) => {
                    return notes.add(place_of(&node).error(format!("cannot study {}: {cause}", names.join(", "))));
                }
            };
            for (summary, make) in round.iter().zip(&constants) {
                (nodes[summary.frozen].make, nodes[summary.frozen].structure) = (make.clone(), key);
            }
            kept.insert(key, constants);
        }
        self.0 = kept;
    }
}

fn recordings<'a>(graph: &Graph, options: &'a Options) -> Vec<(usize, &'a dyn Recording)> {
    let recording = |node: &GraphNode| match node.origin {
        Origin::Host(binding) => match &options.inputs[binding].1.0 {
            Bound::Audio(recording) => Some((binding, recording.as_deref()?)),
            Bound::Values { .. } => None,
        },
        _ => None,
    };
    graph.nodes.iter().filter_map(recording).collect()
}

fn graph_fingerprint(graph: &Graph) -> u64 {
    let link = |link: &Link| match link {
        Link::Value(value) => u64::from(value.to_bits()),
        other => fingerprint(&other.wires()),
    };
    let node =
        |node: &GraphNode| fingerprint(&(&node.name, node.structure, node.links.iter().map(link).collect::<Vec<_>>()));
    let taps: Vec<Wire> = graph.taps.iter().map(|tap| tap.wire).collect();
    fingerprint(&(graph.clock, taps, graph.nodes.iter().map(node).collect::<Vec<_>>()))
}

/// Why a study failed, and the node that said so, if one did.
struct Failure {
    node: String,
    cause: String,
}

impl From<String> for Failure {
    fn from(cause: String) -> Self {
        Self { node: String::new(), cause }
    }
}

/// Each tap's value at the end of the recordings, as the maker of a constant.
fn study<'a>(
    graph: &Graph,
    recordings: &[(usize, &dyn Recording)],
    place_of: &dyn Fn(&str) -> &'a Place,
    notes: &mut Notes,
) -> Result<Vec<Maker>, Failure> {
    let (clock, block_frames) = (graph.clock, graph.offline_block());
    let open = |(binding, recording): &(usize, &dyn Recording)| Ok((*binding, recording.open(clock.rate())?));
    let mut streams = recordings.iter().map(open).collect::<Result<Vec<_>, String>>()?;
    let mut runner = Runner::new(graph, block_frames);
    let mut constants: Vec<Option<Maker>> = vec![None; graph.taps.len()];
    let mut last_frame = None;
    while constants.iter().any(Option::is_none) {
        let (start, block) = (runner.position(), runner.next_block(block_frames));
        let mut longest = 0;
        for (binding, stream) in &mut streams {
            let samples = block.input(*binding).unwrap_or_default();
            let count = stream(samples)?;
            samples[count..].fill(0.0);
            longest = longest.max(count);
        }
        if last_frame.is_none() && longest < block_frames * clock.frame() {
            runner.end_input(start * clock.frame() as u64 + longest as u64);
            last_frame = Some(start + (longest / clock.frame()) as u64);
        }
        let (Some(block), Some(last_frame)) = (runner.run(), last_frame) else { continue };
        for (index, tap) in graph.taps.iter().enumerate() {
            if let Some(frame) =
                (last_frame + tap.latency as u64).checked_sub(start).filter(|&f| f < block_frames as u64)
            {
                constants[index] =
                    Some(plumbing::constant(tap.signal, clock, Some((block.tap(index), frame as usize))));
            }
        }
    }
    for (name, remark) in runner.remarks() {
        match remark {
            Remark::Failure(cause) => return Err(Failure { node: name.to_string(), cause }),
            Remark::Warning(message) => notes.add(place_of(name).warning(format!("{name}: {message}"))),
        }
    }
    Ok(constants.into_iter().flatten().collect())
}
