//! Places boxes in rows so that wires run downwards and seldom cross (Sugiyama's method).
//!
//! Boxes lie in the even rows. A wire has a slot in every row that it passes, so nothing is drawn
//! over it, and its label lies in the odd row above the box that it enters.

use std::collections::{HashMap, HashSet};

use super::model::{Arrow, Diagram};
use super::ordering::{Neighbours, order};
use super::rows::{BOX_ROW_STEP, rows_of_boxes};

const GAP: f32 = 12.0;
/// A trunk may come this near to its neighbours, to run straight.
const LEAST_GAP: f32 = 9.0;
/// The sweeps that straighten the wires are as many as make this many moves of a slot, within bounds.
const STRAIGHTENING_MOVES: usize = 300_000;
const FEWEST_SWEEPS: usize = 4;
const MOST_SWEEPS: usize = 600;
/// How much worse than other bends one is in the middle of a trunk, and between a label and its box.
const TRUNK_STIFFNESS: f32 = 6.0;
const LABEL_STIFFNESS: f32 = 2.5;
/// A pull grows with the distance only up to here, so that most wires end up quite straight.
const SOFT_DISTANCE: f32 = 2.0;
/// The pull of every slot towards the middle, which keeps the drawing narrow.
const GATHERING_PULL: f32 = 0.0008;
/// A longer wire is drawn straight, which bounds the work for a huge patch.
const MOST_ROWS_PASSED: usize = 120;

/// Room in a row for a box, a label or a passing wire.
pub(super) struct Slot {
    pub row: usize,
    /// Of its middle.
    pub x: f32,
    pub width: f32,
}

#[derive(Default)]
pub(super) struct Layout {
    /// The boxes first.
    pub slots: Vec<Slot>,
    /// For each arrow, the slots from its upper end to its lower one.
    pub paths: Vec<Vec<usize>>,
    box_count: usize,
    /// One for each slot.
    neighbours: Vec<Neighbours>,
    is_trunk: Vec<bool>,
    joined: HashSet<[usize; 2]>,
    /// The slots that all wires from one port share.
    trunks: HashMap<Trunk, usize>,
}

#[derive(PartialEq, Eq, Hash)]
struct Trunk {
    from: usize,
    port: usize,
    row: usize,
}

/// Neighbouring slots that touch, and so move as one.
struct Cluster {
    /// The sum of the shifts that its slots wish for, each times its pull.
    weighted_shift: f32,
    pull: f32,
    count: usize,
}

impl Cluster {
    fn shift(&self) -> f32 {
        self.weighted_shift / self.pull
    }
}

impl Layout {
    pub fn new(diagram: &Diagram, box_widths: &[f32], label_widths: &[f32]) -> Self {
        let mut layout = Self { box_count: box_widths.len(), ..Self::default() };
        for (row, &width) in rows_of_boxes(diagram).into_iter().zip(box_widths) {
            layout.add_slot(row, width);
        }
        for (arrow, &width) in diagram.arrows.iter().zip(label_widths) {
            layout.add_path(arrow, width);
        }
        layout.arrange();
        layout
    }

    pub fn row_count(&self) -> usize {
        self.slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0)
    }

    fn add_slot(&mut self, row: usize, width: f32) -> usize {
        self.slots.push(Slot { row, x: 0.0, width });
        self.neighbours.push(Neighbours::default());
        self.is_trunk.push(false);
        self.slots.len() - 1
    }

    fn trunk_slot(&mut self, trunk: Trunk) -> usize {
        if let Some(&shared) = self.trunks.get(&trunk) {
            return shared;
        }
        let slot = self.add_slot(trunk.row, 0.0);
        self.is_trunk[slot] = true;
        self.trunks.insert(trunk, slot);
        slot
    }

    fn add_path(&mut self, arrow: &Arrow, label_width: f32) {
        let runs_down = self.slots[arrow.from].row <= self.slots[arrow.to].row;
        let upper = if runs_down { arrow.from } else { arrow.to };
        let lower = if runs_down { arrow.to } else { arrow.from };
        let upper_row = self.slots[upper].row;
        let label_row = self.slots[lower].row.max(upper_row + BOX_ROW_STEP) - 1;

        let mut path = vec![upper];
        if label_row - upper_row <= MOST_ROWS_PASSED {
            for row in upper_row + 1..label_row {
                path.push(self.trunk_slot(Trunk { from: arrow.from, port: arrow.port, row }));
            }
        }
        path.push(self.add_slot(label_row, label_width));
        path.push(lower);
        for pair in path.windows(2) {
            if self.joined.insert([pair[0], pair[1]]) {
                self.neighbours[pair[0]].below.push(pair[1]);
                self.neighbours[pair[1]].above.push(pair[0]);
            }
        }
        self.paths.push(path);
    }

    /// Draws each slot towards its neighbours, sweeping down and up, and keeps a row's slots apart.
    fn arrange(&mut self) {
        let mut rows = vec![Vec::new(); self.row_count()];
        for (index, slot) in self.slots.iter().enumerate() {
            rows[slot.row].push(index);
        }
        let mut rows = order(rows, &self.neighbours);
        let sweeps = (STRAIGHTENING_MOVES / self.slots.len().max(1)).clamp(FEWEST_SWEEPS, MOST_SWEEPS);
        for sweep in 0..sweeps {
            // Springs find the rough places, and pulls that grow ever more even then straighten the wires.
            let soft_distance = SOFT_DISTANCE * (sweeps as f32 / (sweep + 1) as f32).powi(3);
            for row in &rows {
                self.spread(row, soft_distance);
            }
            rows.reverse();
        }
        self.straighten_trunks(&rows);
    }

    /// How hard the wire between two slots tries to run straight down.
    fn stiffness(&self, one: usize, other: usize) -> f32 {
        let lower = if self.slots[one].row > self.slots[other].row { one } else { other };
        if lower < self.box_count {
            LABEL_STIFFNESS
        } else if self.is_trunk[one] && self.is_trunk[other] {
            TRUNK_STIFFNESS
        } else {
            1.0
        }
    }

    /// Takes out the small bends that are left: each stretch of a trunk goes to one place, for as long
    /// as every row that it passes has room there.
    fn straighten_trunks(&mut self, rows: &[Vec<usize>]) {
        let mut beside = vec![[None; 2]; self.slots.len()];
        for pair in rows.iter().flat_map(|row| row.windows(2)) {
            beside[pair[0]][1] = Some(pair[1]);
            beside[pair[1]][0] = Some(pair[0]);
        }
        let mut is_done = vec![false; self.slots.len()];
        // A trunk's slots were added from the top down.
        for first in (0..self.slots.len()).filter(|&slot| self.is_trunk[slot]) {
            let mut stretch = Vec::new();
            let mut room = f32::MIN..=f32::MAX;
            let mut next = Some(first).filter(|&first| !is_done[first]);
            while let Some(slot) = next {
                let [left, right] = beside[slot].map(|other| other.map(|other| &self.slots[other]));
                let leftmost = left.map_or(f32::MIN, |left| left.x + left.width / 2.0 + LEAST_GAP).max(*room.start());
                let rightmost =
                    right.map_or(f32::MAX, |right| right.x - right.width / 2.0 - LEAST_GAP).min(*room.end());
                if leftmost > rightmost {
                    break;
                }
                room = leftmost..=rightmost;
                stretch.push(slot);
                next = self.neighbours[slot].below.iter().copied().find(|&below| self.is_trunk[below]);
            }
            let Some(&middle) = stretch.get(stretch.len() / 2) else { continue };
            let x = self.slots[middle].x.clamp(*room.start(), *room.end());
            for slot in stretch {
                self.slots[slot].x = x;
                is_done[slot] = true;
            }
        }
    }

    /// A cluster of just this slot, if it lay at `packed_x`.
    fn wish(&self, slot: usize, packed_x: f32, soft_distance: f32) -> Cluster {
        let mut cluster = Cluster { weighted_shift: GATHERING_PULL * -packed_x, pull: GATHERING_PULL, count: 1 };
        let Neighbours { above, below } = &self.neighbours[slot];
        for &other in above.iter().chain(below) {
            let stiffness = self.stiffness(slot, other);
            let distance = (self.slots[other].x - self.slots[slot].x).abs();
            let pull = stiffness / (distance / soft_distance).max(1.0);
            cluster.weighted_shift += pull * (self.slots[other].x - packed_x);
            cluster.pull += pull;
        }
        cluster
    }

    /// Puts a row's slots as near to their wishes as they can be without overlapping: it packs them
    /// from the left, and then shifts each cluster by the mean of what its slots wish for.
    fn spread(&mut self, row: &[usize], soft_distance: f32) {
        let mut clusters: Vec<Cluster> = Vec::new();
        let mut edge = 0.0;
        for &slot in row {
            let packed_x = edge + self.slots[slot].width / 2.0;
            edge += self.slots[slot].width + GAP;
            let mut cluster = self.wish(slot, packed_x, soft_distance);
            self.slots[slot].x = packed_x;
            while let Some(overlapping) = clusters.pop_if(|left| left.shift() > cluster.shift()) {
                cluster.weighted_shift += overlapping.weighted_shift;
                cluster.pull += overlapping.pull;
                cluster.count += overlapping.count;
            }
            clusters.push(cluster);
        }
        let mut slots = row.iter();
        for cluster in clusters {
            for &slot in slots.by_ref().take(cluster.count) {
                self.slots[slot].x += cluster.shift();
            }
        }
    }
}
