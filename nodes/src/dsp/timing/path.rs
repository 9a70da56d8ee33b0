//! The cheapest path through a band of offsets, by Viterbi's algorithm.
//!
//! From one step to the next the offset stays, or changes by one: the take then waits, or goes at twice
//! its speed. It may also skip forwards, over a pause that the guide lacks. It never goes back.

const CHANGE_COST: f32 = 0.25;
const SKIP_COST: f32 = 25.0;
/// Where nothing else decides, the take stays where it is.
const COST_A_STEP_OF_OFFSET: f32 = 2e-5;
const STARTING_COST_A_STEP: f32 = 0.01;

pub(crate) struct Path {
    /// The middle one is no offset.
    totals: Vec<f32>,
    next_totals: Vec<f32>,
    /// For each of the last steps, where each offset was reached from. It is a ring.
    origins: Vec<u16>,
    newest_row: usize,
    lag_steps: usize,
}

impl Path {
    pub fn heap_bytes(offsets: usize, lag_steps: usize) -> usize {
        offsets * (2 * size_of::<f32>() + lag_steps * size_of::<u16>())
    }

    pub fn new(offsets: usize, lag_steps: usize) -> Self {
        Self {
            totals: (0..offsets).map(|offset| STARTING_COST_A_STEP * offset.abs_diff(offsets / 2) as f32).collect(),
            next_totals: vec![0.0; offsets],
            origins: (0..offsets as u16).collect::<Vec<_>>().repeat(lag_steps),
            newest_row: 0,
            lag_steps,
        }
    }

    /// Takes one step with these costs, and gives the offset that was best `lag_steps` before.
    pub fn advance(&mut self, costs: impl Iterator<Item = f32>) -> usize {
        let offsets = self.totals.len();
        self.newest_row = (self.newest_row + 1) % self.lag_steps;
        let origins = &mut self.origins[self.newest_row * offsets..][..offsets];
        let mut cheapest_below = (f32::INFINITY, 0);
        let mut best = (f32::INFINITY, offsets / 2);
        for (offset, cost) in costs.enumerate() {
            let mut way = (self.totals[offset], offset);
            let [below, above] = [offset.saturating_sub(1), (offset + 1).min(offsets - 1)];
            let skip = (cheapest_below.0 + SKIP_COST, cheapest_below.1);
            for other in [(self.totals[below] + CHANGE_COST, below), (self.totals[above] + CHANGE_COST, above), skip] {
                way = if other.0 < way.0 { other } else { way };
            }
            if self.totals[offset] < cheapest_below.0 {
                cheapest_below = (self.totals[offset], offset);
            }
            let total = way.0 + cost + COST_A_STEP_OF_OFFSET * offset.abs_diff(offsets / 2) as f32;
            self.next_totals[offset] = total;
            origins[offset] = way.1 as u16;
            best = if total < best.0 { (total, offset) } else { best };
        }
        for (total, next) in self.totals.iter_mut().zip(&self.next_totals) {
            *total = next - best.0;
        }
        let rows_back = (0..self.lag_steps).map(|age| (self.newest_row + self.lag_steps - age) % self.lag_steps);
        rows_back.fold(best.1, |offset, row| self.origins[row * offsets + offset].into())
    }
}
