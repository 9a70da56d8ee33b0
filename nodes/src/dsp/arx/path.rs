//! The cheapest paths through the candidates of a note's anchors, by Viterbi's search.

use super::candidates::{CARRIED, Candidates, MOST_CANDIDATES, are_alike, closure_shift};
use super::model::Model;

/// What a path pays for a change between two anchors, for each square of it: of Te and of the
/// closure in periods, and of the logs of the first formants.
const TE_COST: f64 = 1000.0;
const CLOSURE_COST: f64 = 15.0;
const FORMANT_COST: f64 = 2.0;
const STEADY_FORMANTS: usize = 3;
/// No change costs more, so that a path can still follow a voice that really jumps.
const JUMP_COST: f64 = 25.0;

/// The end of the cheapest path to one candidate.
#[derive(Clone, Copy, Default)]
struct End {
    model: Model,
    total_cost: f64,
    /// That of the candidate alone.
    own_cost: f64,
    /// The model that the path has at the first anchor.
    first: Option<Model>,
}

/// The cheapest path to each candidate of the latest anchor, the cheapest of all first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Paths {
    ends: [End; MOST_CANDIDATES],
    count: usize,
}

impl Paths {
    /// Paths that go on from a model that is already chosen.
    pub fn after(chosen: Model) -> Self {
        let mut paths = Self { count: 1, ..Self::default() };
        paths.ends[0].model = chosen;
        paths
    }

    /// Takes in the next anchor. One with no candidates is passed over.
    pub fn extend(&mut self, candidates: &Candidates) {
        if candidates.all().is_empty() {
            return;
        }
        let earlier = *self;
        self.count = candidates.all().len();
        for (end, candidate) in self.ends.iter_mut().zip(candidates.all()) {
            let cost_from = |from: &End| from.total_cost + change_cost(&from.model, &candidate.model);
            let ways = earlier.ends[..earlier.count].iter().map(|from| (cost_from(from), from.first));
            let (way_cost, first) = ways.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, None));
            let model = candidate.model;
            *end = End {
                model,
                own_cost: candidate.cost,
                total_cost: way_cost + candidate.cost,
                first: first.or(Some(model)),
            };
        }
        self.ends[..self.count].sort_unstable_by(|a, b| a.total_cost.total_cmp(&b.total_cost));
    }

    /// The model that the cheapest path has at the first anchor.
    pub fn first_choice(&self) -> Option<Model> {
        self.ends[..self.count].first()?.first
    }

    /// The ends that are worth carrying on to the next anchor: that of the cheapest path, and the
    /// best fit that differs from it, which may yet earn what the jump to it costs.
    pub fn leaders(&self) -> impl Iterator<Item = Model> {
        let mut ends = self.ends;
        if let Some(rivals) = ends.get_mut(1..self.count) {
            rivals.sort_unstable_by(|a, b| a.own_cost.total_cmp(&b.own_cost));
        }
        let is_new =
            move |rank: &usize| !ends[..*rank].iter().any(|better| are_alike(&better.model, &ends[*rank].model));
        (0..self.count).filter(is_new).map(move |rank| ends[rank].model).take(CARRIED)
    }
}

fn change_cost(from: &Model, to: &Model) -> f64 {
    let mut cost = TE_COST * (to.pulse.te - from.pulse.te).powi(2);
    cost += CLOSURE_COST * closure_shift(from, to).powi(2);
    for (from, to) in from.tract.iter().zip(&to.tract).take(STEADY_FORMANTS) {
        cost += FORMANT_COST * (to.natural_hz / from.natural_hz).ln().powi(2);
    }
    cost.min(JUMP_COST)
}
