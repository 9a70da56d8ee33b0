//! The best path through pitch candidates: Viterbi's search, decided a fixed number of steps late.

use super::history::History;
use super::periodicity::{Candidate, MOST_CANDIDATES};

/// Costs against strength that is summed every 10 ms.
const STEP_SECONDS: f32 = 0.01;
const JUMP_COST_AN_OCTAVE: f32 = 0.35;
const VOICING_CHANGE_COST: f32 = 0.14;
/// A candidate this much weaker than the strongest cannot win by its short period.
const RIVALRY: f32 = 0.15;

/// State 0 is unvoiced.
#[derive(Clone, Copy, Default)]
struct Step {
    candidates: [Candidate; MOST_CANDIDATES + 1],
    came_from: [u8; MOST_CANDIDATES + 1],
}

pub(crate) struct PitchPath {
    steps: History<Step>,
    /// The score and the octave of each state of the newest step.
    ends: [(f32, f32); MOST_CANDIDATES + 1],
    states: usize,
    weight: f32,
}

impl PitchPath {
    pub fn new(step_seconds: f32, lookahead_steps: usize) -> Self {
        Self {
            steps: History::new(lookahead_steps + 1),
            ends: Default::default(),
            states: 1,
            weight: step_seconds / STEP_SECONDS,
        }
    }

    /// Takes the next step, and gives the choice for the step that the lookahead has now passed.
    /// An unvoiced choice has a period of 0.
    pub fn advance(&mut self, candidates: &[Candidate], unvoiced_strength: f32) -> Candidate {
        let mut step = Step::default();
        step.candidates[1..=candidates.len()].copy_from_slice(candidates);
        let strongest = candidates.iter().map(|candidate| candidate.strength).fold(0.0, f32::max);
        let rivals = candidates.iter().copied().filter(|candidate| candidate.strength >= strongest - RIVALRY);
        let best = rivals.max_by(|a, b| a.merit(1.0).total_cmp(&b.merit(1.0))).unwrap_or_default();
        let mut ends = self.ends;
        for (state, end) in ends[..=candidates.len()].iter_mut().enumerate() {
            let (candidate, octave) = (step.candidates[state], step.candidates[state].period.log2());
            // Counted from the best candidate, the mark for a long period does not tip the voicing.
            let merit =
                if state == 0 { unvoiced_strength } else { candidate.merit(best.period).min(candidate.strength) };
            let arrivals =
                self.ends[..self.states].iter().enumerate().map(|(from, &(score, from_octave))| match (from, state) {
                    (0, 0) => (from, score),
                    (0, _) | (_, 0) => (from, score - VOICING_CHANGE_COST),
                    _ => (from, score - JUMP_COST_AN_OCTAVE * (octave - from_octave).abs()),
                });
            let (from, score) = arrivals.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
            (*end, step.came_from[state]) = ((score + self.weight * merit, octave), from as u8);
        }
        self.states = candidates.len() + 1;
        let mut state = (0..self.states).max_by(|&a, &b| ends[a].0.total_cmp(&ends[b].0)).unwrap_or(0);
        self.ends = ends.map(|(score, octave)| (score - ends[state].0, octave));
        self.steps.push(step);
        for step in self.steps.all()[1..].iter().rev() {
            state = usize::from(step.came_from[state]);
        }
        self.steps.all()[0].candidates[state]
    }
}
