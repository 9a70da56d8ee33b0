//! Orders each row from left to right, so that few wires cross.

use xxhash_rust::xxh3::xxh3_64_with_seed;

const SWEEPS: usize = 8;
const MOST_STARTS: usize = 40;
const SLOTS_IN_ALL_STARTS: usize = 20_000;
/// Comparing every wire with every other takes too long in a row with more.
const MOST_WIRES_COMPARED: usize = 400;

/// The slots that wires join a slot to.
#[derive(Default)]
pub(super) struct Neighbours {
    pub above: Vec<usize>,
    pub below: Vec<usize>,
}

struct Ordering<'a> {
    neighbours: &'a [Neighbours],
    /// Of each slot within its row.
    positions: Vec<usize>,
}

/// Sorts by the mean position of neighbours, sweeping down and up, and then swaps pairs where that
/// helps. Where that ends depends on the start, so a small sheet gets several starts.
pub(super) fn order(mut rows: Vec<Vec<usize>>, neighbours: &[Neighbours]) -> Vec<Vec<usize>> {
    let mut ordering = Ordering { neighbours, positions: vec![0; neighbours.len()] };
    let mut best = rows.clone();
    let mut fewest_crossings = usize::MAX;
    for start in 0..(SLOTS_IN_ALL_STARTS / neighbours.len().max(1)).clamp(1, MOST_STARTS) {
        for row in &mut rows {
            if start > 0 {
                row.sort_by_cached_key(|slot| xxh3_64_with_seed(&(*slot as u64).to_le_bytes(), start as u64));
            }
            ordering.note_positions(row);
        }
        for sweep in 0..SWEEPS {
            let crossings = ordering.sweep(&mut rows, (start + sweep).is_multiple_of(2));
            if crossings < fewest_crossings {
                fewest_crossings = crossings;
                best.clone_from(&rows);
            }
        }
    }
    best
}

impl Ordering<'_> {
    /// Gives the number of crossings that are left.
    fn sweep(&mut self, rows: &mut [Vec<usize>], is_downwards: bool) -> usize {
        for step in 0..rows.len() {
            let row = if is_downwards { step } else { rows.len() - 1 - step };
            self.sort(&mut rows[row], is_downwards);
        }
        let mut crossings = 0;
        for row in rows {
            let wires_of = |&slot: &usize| self.neighbours[slot].above.len() + self.neighbours[slot].below.len();
            if row.iter().map(wires_of).sum::<usize>() <= MOST_WIRES_COMPARED {
                self.swap_pairs(row);
                crossings += self.crossings_above(row);
            }
        }
        crossings
    }

    fn note_positions(&mut self, row: &[usize]) {
        for (position, &slot) in row.iter().enumerate() {
            self.positions[slot] = position;
        }
    }

    /// A slot with no neighbour on that side stays where it is.
    fn sort(&mut self, row: &mut [usize], by_those_above: bool) {
        let mut places = Vec::new();
        let mut movers = Vec::new();
        for (place, &slot) in row.iter().enumerate() {
            let Neighbours { above, below } = &self.neighbours[slot];
            let others = if by_those_above { above } else { below };
            if !others.is_empty() {
                let sum: usize = others.iter().map(|&other| self.positions[other]).sum();
                places.push(place);
                movers.push((sum as f32 / others.len() as f32, slot));
            }
        }
        movers.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        for (place, (_, slot)) in places.into_iter().zip(movers) {
            row[place] = slot;
        }
        self.note_positions(row);
    }

    fn swap_pairs(&mut self, row: &mut [usize]) {
        let crossings = |left: usize, right: usize| {
            let (left, right) = (&self.neighbours[left], &self.neighbours[right]);
            self.crossings(&left.above, &right.above) + self.crossings(&left.below, &right.below)
        };
        for place in (1..row.len()).chain((1..row.len()).rev()) {
            if crossings(row[place], row[place - 1]) < crossings(row[place - 1], row[place]) {
                row.swap(place - 1, place);
            }
        }
        self.note_positions(row);
    }

    /// Between the wires from a left slot and those from a right one, given where they lead.
    fn crossings(&self, from_left: &[usize], from_right: &[usize]) -> usize {
        let crossed_by =
            |&left: &usize| from_right.iter().filter(|&&right| self.positions[right] < self.positions[left]).count();
        from_left.iter().map(crossed_by).sum()
    }

    fn crossings_above(&self, row: &[usize]) -> usize {
        let mut count = 0;
        for (place, &left) in row.iter().enumerate() {
            for &right in &row[place + 1..] {
                count += self.crossings(&self.neighbours[left].above, &self.neighbours[right].above);
            }
        }
        count
    }
}
