//! The best path through pitch candidates: Viterbi's search, decided a fixed number of steps late.

use super::history::History;
use super::periodicity::{Candidate, MOST_CANDIDATES};

/// Strength is summed this often, to be set against the costs.
const STEP_SECONDS: f32 = 0.01;
/// A candidate this much weaker than the strongest cannot win by its short period.
const RIVALRY: f32 = 0.15;

/// The states of a step are this one and then its candidates.
const UNVOICED: usize = 0;
const MOST_STATES: usize = MOST_CANDIDATES + 1;

/// What a path pays for changing.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    pub octave_jump: f32,
    pub voicing_change: f32,
}

#[derive(Clone, Copy, Default)]
struct Step {
    candidates: [Candidate; MOST_STATES],
    came_from: [u8; MOST_STATES],
}

/// The end of the best path to a state.
#[derive(Clone, Copy, Default)]
struct PathEnd {
    score: f32,
    /// The logarithm of the period to base 2.
    octave: f32,
}

/// The best way into a state.
struct Arrival {
    from: usize,
    score: f32,
}

pub(crate) struct PitchPath {
    steps: History<Step>,
    /// One for each of the newest step's `states`.
    ends: [PathEnd; MOST_STATES],
    states: usize,
    /// How much one step's strength counts against the costs.
    weight: f32,
    costs: Costs,
}

impl PitchPath {
    pub fn new(step_seconds: f32, lookahead_steps: usize, costs: Costs) -> Self {
        Self {
            steps: History::new(lookahead_steps + 1),
            ends: Default::default(),
            states: 1,
            weight: step_seconds / STEP_SECONDS,
            costs,
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(lookahead_steps: usize) -> usize {
        History::<Step>::heap_bytes(lookahead_steps + 1)
    }

    /// Takes the next step, and gives the choice for the step that the lookahead has now passed.
    /// An unvoiced choice has a period of 0.
    pub fn advance(&mut self, candidates: &[Candidate], unvoiced_strength: f32) -> Candidate {
        let states = candidates.len() + 1;
        let mut step = Step::default();
        step.candidates[1..states].copy_from_slice(candidates);
        // Counted from the best candidate, the mark for a long period does not tip the voicing.
        let best_period = best_candidate(candidates).period;
        let mut ends = self.ends;
        for state in 0..states {
            let candidate = step.candidates[state];
            let octave = candidate.period.log2();
            let merit = if state == UNVOICED {
                unvoiced_strength
            } else {
                candidate.merit(best_period).min(candidate.strength)
            };
            let arrival = self.best_arrival(state, octave);
            ends[state] = PathEnd { score: arrival.score + self.weight * merit, octave };
            step.came_from[state] = arrival.from as u8;
        }

        // Scores are kept relative to the leader's, so that they never grow large.
        let leader = (0..states).max_by(|&a, &b| ends[a].score.total_cmp(&ends[b].score)).unwrap_or(UNVOICED);
        self.ends = ends.map(|end| PathEnd { score: end.score - ends[leader].score, ..end });
        self.states = states;
        self.steps.push(step);
        self.trace_back(leader)
    }

    fn best_arrival(&self, state: usize, octave: f32) -> Arrival {
        let arrival = |from: usize| {
            let cost = match (from, state) {
                (UNVOICED, UNVOICED) => 0.0,
                (UNVOICED, _) | (_, UNVOICED) => self.costs.voicing_change,
                _ => self.costs.octave_jump * (octave - self.ends[from].octave).abs(),
            };
            Arrival { from, score: self.ends[from].score - cost }
        };
        let best = (0..self.states).map(arrival).max_by(|a, b| a.score.total_cmp(&b.score));
        best.unwrap_or(Arrival { from: UNVOICED, score: 0.0 })
    }

    /// The oldest candidate on the path that ends in `state`.
    fn trace_back(&self, mut state: usize) -> Candidate {
        for step in self.steps.all()[1..].iter().rev() {
            state = usize::from(step.came_from[state]);
        }
        self.steps.all()[0].candidates[state]
    }
}

/// Of the candidates that are nearly the strongest, the one with the most merit.
pub(crate) fn best_candidate(candidates: &[Candidate]) -> Candidate {
    let strongest = candidates.iter().map(|candidate| candidate.strength).fold(0.0, f32::max);
    let rivals = candidates.iter().copied().filter(|candidate| candidate.strength >= strongest - RIVALRY);
    rivals.max_by(|a, b| a.merit(1.0).total_cmp(&b.merit(1.0))).unwrap_or_default()
}
