//! The fits of one period that a path through a note can choose from.
//!
//! An LF pulse opens with a long, flat tail, so a real period hardly fixes Te: pulses far apart fit
//! it about equally well. The best few that differ are all kept.

use super::fitting::Resonances;
use super::guess::Guess;
use super::model::Model;
use super::observed::Observed;
use super::scan::Shapes;
use super::search::{ByPolarity, PREDICTED, Polarity, SCANNED, Scored, predicted_starts, refine_with, scanned_starts};

/// Candidates from a fresh search, and those that are carried on from the anchor before.
const FRESH: usize = 3;
pub(super) const CARRIED: usize = 2;
pub(super) const MOST_CANDIDATES: usize = FRESH + CARRIED;
/// The best starts are finished even if their pulses are alike, since their tracts may differ.
const SURE_FINALISTS: usize = 2;
/// Steps for every start, and then for those that become candidates.
const FIRST_STEPS: usize = 5;
const FINAL_STEPS: usize = 20;
/// How freely, and in how many steps, a candidate moves on to the next anchor.
const ANCHOR_DRIFT: f64 = 1.0;
const ANCHOR_STEPS: usize = 8;
/// Two pulses are the same candidate if their Te and their closures differ by less than this, in periods.
const SAME_TE: f64 = 0.06;
const SAME_CLOSURE: f64 = 0.06;
/// The score leans to the weak upper harmonics, and the flow lies in the strong lower ones. So the
/// plain error costs this much too.
const COST_A_DB: f64 = 0.2;

#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    pub model: Model,
    /// Its score for each harmonic, so that a low note weighs no more than a high one.
    pub cost: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Candidates {
    room: [Candidate; MOST_CANDIDATES],
    count: usize,
}

impl Candidates {
    pub fn all(&self) -> &[Candidate] {
        &self.room[..self.count]
    }

    pub fn least_cost(&self) -> Option<f64> {
        self.all().iter().map(|candidate| candidate.cost).reduce(f64::min)
    }

    /// Adds a model of an earlier period, moved on to this one.
    pub fn add_carried(&mut self, observed: &Observed, guess: Guess, earlier: Model) {
        let carried = refine_with(Resonances::Vocal, observed, guess, earlier, Some(ANCHOR_DRIFT), ANCHOR_STEPS);
        self.add(carried, observed);
    }

    fn add(&mut self, fit: Scored, observed: &Observed) {
        if fit.score.is_finite() && self.count < MOST_CANDIDATES {
            let cost = fit.score / observed.count as f64 + COST_A_DB * observed.error_db(fit.model, true);
            self.room[self.count] = Candidate { model: fit.model, cost };
            self.count += 1;
        }
    }
}

pub(super) fn are_alike(a: &Model, b: &Model) -> bool {
    (a.pulse.te - b.pulse.te).abs() < SAME_TE && closure_shift(a, b).abs() < SAME_CLOSURE
}

/// In periods, the short way round.
pub(super) fn closure_shift(from: &Model, to: &Model) -> f64 {
    let shift = to.closure - from.closure;
    shift - shift.round()
}

/// Searches a period afresh at some polarities. What one of them gives does not depend on the others.
pub(crate) fn search_candidates(
    shapes: &Shapes,
    observed: &Observed,
    guess: Guess,
    polarities: impl Iterator<Item = Polarity>,
) -> ByPolarity<Candidates> {
    let mut starts = [ByPolarity::<Model>::default(); SCANNED + PREDICTED.len()];
    starts[..SCANNED].copy_from_slice(&scanned_starts(shapes, observed));
    starts[SCANNED..].copy_from_slice(&predicted_starts(observed));
    let improve = |model: Model, steps: usize| refine_with(Resonances::Vocal, observed, guess, model, None, steps);

    let mut found = ByPolarity::<Candidates>::default();
    for polarity in polarities {
        let mut ranked = starts.map(|start| improve(*start.of(polarity), FIRST_STEPS));
        ranked.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
        let candidates = found.of_mut(polarity);
        for (rank, start) in ranked.iter().enumerate() {
            let is_new =
                rank < SURE_FINALISTS || !ranked[..rank].iter().any(|better| are_alike(&better.model, &start.model));
            if is_new && candidates.count < FRESH {
                candidates.add(improve(start.model, FINAL_STEPS), observed);
            }
        }
    }
    found
}
