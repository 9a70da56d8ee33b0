//! The best train of glottal closures through the bursts of an excitation, by dynamic programming.
//!
//! A burst is a good closure if it is strong, sharp, and followed by the same waveform as the last
//! one was. Regular periods count for little, so that creak is followed too. Times are in cells:
//! samples of the analysis.

use std::collections::VecDeque;

use super::simd::*;

/// The cells of waveform that are compared after two bursts.
pub(crate) const SHAPE_CELLS: usize = 3 * LANES;
pub(crate) const LONGEST_CYCLE_SECONDS: f64 = 0.045;
/// Where there is no pitch to say otherwise, no cycle is shorter.
const SHORTEST_CYCLE_SECONDS: f64 = 0.002;
const SHORTEST_SHARE_OF_PERIOD: f64 = 0.6;

/// What a cycle earns in itself, and for each unit of its burst's measures.
const CYCLE_GAIN: f32 = 0.2;
const UNLIKENESS_COST: f32 = 2.0;
/// Two sharp bursts are spared this share of that, since the pulses of creak differ.
const SHARP_EXCUSE: f32 = 0.5;
const WEAKNESS_COST: f32 = 1.0;
const SHARPNESS_GAIN: f32 = 1.0;
/// For each octave, up to one, between a cycle and the one before.
const CHANGE_COST: f32 = 0.1;
/// A cycle earns this if it has the tracked period. At `OFF_PITCH_OCTAVES` from that it earns nothing.
const PITCH_GAIN: f32 = 0.5;
const OFF_PITCH_OCTAVES: f32 = 0.3;
/// A longer one then loses this too, since it has passed over a closure.
const SKIP_COST: f32 = 0.5;
const START_COST: f64 = 1.5;

#[derive(Clone, Copy)]
pub(crate) struct Burst {
    pub time: f64,
    /// Its height over that of the highest nearby, from 0 to 1.
    pub strength: f32,
    /// How far it stands out of the excitation round it, from 0 for noise to 1.
    pub sharpness: f32,
    /// The tracked period, if there is one.
    pub period: Option<f32>,
    /// The voice from just before it, scaled to an energy of 1.
    pub shape: [f32; SHAPE_CELLS],
}

/// The end of a path. Bursts are numbered as they come.
#[derive(Clone, Copy, Default)]
struct PathEnd {
    score: f64,
    burst: Option<u64>,
}

struct Step {
    burst: Burst,
    /// The best path that ends in this burst, and the burst before that on it.
    score: f64,
    previous: Option<u64>,
    /// The cycle that this path ends with, unless the burst starts a train.
    cycle: Option<f32>,
    /// The best of all paths up to here.
    leader: PathEnd,
}

pub(crate) struct ClosurePath {
    steps: VecDeque<Step>,
    first_number: u64,
    next_undecided: u64,
    /// The best of the paths whose bursts are all forgotten.
    old_leader: PathEnd,
    last_closure: f64,
    cells_a_second: f64,
}

impl ClosurePath {
    pub fn new(cells_a_second: f64, most_bursts: usize) -> Self {
        Self {
            steps: VecDeque::with_capacity(most_bursts),
            first_number: 0,
            next_undecided: 0,
            old_leader: PathEnd::default(),
            last_closure: f64::MIN,
            cells_a_second,
        }
    }

    /// Bytes that [`new`](Self::new) allocates.
    pub fn heap_bytes(most_bursts: usize) -> usize {
        most_bursts * size_of::<Step>()
    }

    /// Takes the next burst, with its shape as it is one cell earlier and one cell later.
    pub fn add(&mut self, burst: Burst, shifted_shapes: &[[f32; SHAPE_CELLS]; 2]) {
        if self.steps.len() == self.steps.capacity() {
            self.old_leader = self.steps.pop_front().map_or(self.old_leader, |step| step.leader);
            self.first_number += 1;
        }
        let rest_start = burst.time - 1.5 * SHORTEST_CYCLE_SECONDS * self.cells_a_second;
        let before_rest = self.leader_of(self.steps.partition_point(|step| step.burst.time < rest_start));
        let mut step = Step {
            burst,
            score: before_rest.score - START_COST,
            previous: before_rest.burst,
            cycle: None,
            leader: self.leader_of(self.steps.len()),
        };

        let shortest = self.shortest_cycle(&burst);
        for (index, earlier) in self.steps.iter().enumerate().rev() {
            let cycle = burst.time - earlier.burst.time;
            if cycle > LONGEST_CYCLE_SECONDS * self.cells_a_second {
                break;
            }
            let at_best = earlier.score + f64::from(cycle_gain(&burst, cycle as f32, earlier.cycle));
            if cycle < shortest || at_best <= step.score {
                continue;
            }
            let unlikeness = 1.0 - best_likeness(&earlier.burst.shape, &burst.shape, shifted_shapes);
            let excused = SHARP_EXCUSE * burst.sharpness * earlier.burst.sharpness;
            let score = at_best - f64::from(UNLIKENESS_COST * unlikeness * (1.0 - excused));
            if score > step.score {
                step.score = score;
                step.previous = Some(self.first_number + index as u64);
                step.cycle = Some(cycle as f32);
            }
        }
        if step.score > step.leader.score {
            step.leader = PathEnd { score: step.score, burst: Some(self.first_number + self.steps.len() as u64) };
        }
        self.steps.push_back(step);
    }

    /// Decides the bursts before a time, and gives the next of them that is a closure.
    pub fn next_closure_before(&mut self, time: f64) -> Option<f64> {
        loop {
            let number = self.next_undecided.max(self.first_number);
            let burst = self.step(number).map(|step| step.burst).filter(|burst| burst.time < time)?;
            self.next_undecided = number + 1;
            // The best path may have changed since the last closure was given.
            let is_apart = burst.time - self.last_closure >= self.shortest_cycle(&burst);
            if is_apart && self.is_on_best_path(number) {
                self.last_closure = burst.time;
                return Some(burst.time);
            }
        }
    }

    fn step(&self, number: u64) -> Option<&Step> {
        self.steps.get(number.checked_sub(self.first_number)? as usize)
    }

    /// The best path through the first `count` of the bursts that are kept.
    fn leader_of(&self, count: usize) -> PathEnd {
        count.checked_sub(1).map_or(self.old_leader, |last| self.steps[last].leader)
    }

    fn shortest_cycle(&self, burst: &Burst) -> f64 {
        let usual = SHORTEST_CYCLE_SECONDS * self.cells_a_second;
        burst.period.map_or(usual, |period| usual.min(SHORTEST_SHARE_OF_PERIOD * f64::from(period)))
    }

    fn is_on_best_path(&self, wanted: u64) -> bool {
        let mut number = self.leader_of(self.steps.len()).burst;
        while let Some(later) = number.filter(|&number| number > wanted) {
            number = self.step(later).and_then(|step| step.previous);
        }
        number == Some(wanted)
    }
}

/// What a cycle that ends in this burst earns, if the waveforms are alike.
fn cycle_gain(burst: &Burst, cycle: f32, previous_cycle: Option<f32>) -> f32 {
    let mut gain = CYCLE_GAIN + SHARPNESS_GAIN * burst.sharpness - WEAKNESS_COST * (1.0 - burst.strength);
    if let Some(previous) = previous_cycle {
        gain -= CHANGE_COST * octaves_between(cycle, previous).min(1.0);
    }
    if let Some(period) = burst.period {
        let off_pitch = (octaves_between(cycle, period) / OFF_PITCH_OCTAVES).min(1.0);
        gain += PITCH_GAIN * (1.0 - off_pitch);
        if cycle > period {
            gain -= SKIP_COST * off_pitch;
        }
    }
    gain
}

/// Within 4 % up to an octave, and far quicker than a logarithm.
fn octaves_between(a: f32, b: f32) -> f32 {
    3.0 * (a - b).abs() / (a + b)
}

vectorised! {
    fn best_likeness(simd, earlier: &[f32; SHAPE_CELLS], shape: &[f32; SHAPE_CELLS], shifted: &[[f32; SHAPE_CELLS]; 2]) -> f32 {
        dot_with(simd, earlier, shape).max(dot_with(simd, earlier, &shifted[0])).max(dot_with(simd, earlier, &shifted[1]))
    }
}
