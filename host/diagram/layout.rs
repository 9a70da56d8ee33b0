//! Places boxes in rows so that wires run downwards and seldom cross (Sugiyama's method).
//!
//! Boxes lie in the even rows. A wire has a slot of its own in every row that it passes, so
//! nothing is drawn over it, and its label lies in the odd row above the box that it enters.

use super::model::{Arrow, Diagram};

const GAP: f32 = 12.0;
/// From one row of boxes to the next.
const BOX_ROW_STEP: usize = 2;
const SWEEPS: usize = 24;
/// The first sweeps settle the order within each row, and the rest straighten the wires.
const ONE_SIDED_SWEEPS: usize = 16;
/// A longer wire is drawn straight, which bounds the work for a huge patch.
const MOST_ROWS_PASSED: usize = 120;

/// Room in a row for a box, a label or a passing wire.
pub struct Slot {
    pub row: usize,
    /// Of its middle.
    pub x: f32,
    pub width: f32,
    /// The slots that wires join it to.
    above: Vec<usize>,
    below: Vec<usize>,
}

pub struct Layout {
    /// The boxes first.
    pub slots: Vec<Slot>,
    /// For each arrow, the slots from its upper end to its lower one.
    pub paths: Vec<Vec<usize>>,
}

/// Where a slot would lie if it had its row to itself.
struct Wish {
    slot: usize,
    x: f32,
}

/// Neighbouring slots that touch, and so move as one.
struct Cluster {
    /// The sum of the shifts that its slots wish for.
    total_shift: f32,
    count: usize,
}

impl Cluster {
    fn shift(&self) -> f32 {
        self.total_shift / self.count as f32
    }
}

impl Layout {
    pub fn new(diagram: &Diagram, box_width: impl Fn(usize) -> f32, label_width: impl Fn(usize) -> f32) -> Self {
        let mut layout = Self { slots: Vec::new(), paths: Vec::new() };
        for (index, row) in rows_of_boxes(diagram).into_iter().enumerate() {
            layout.add_slot(row, box_width(index));
        }
        for (index, arrow) in diagram.arrows.iter().enumerate() {
            layout.add_path(arrow, label_width(index));
        }
        layout.arrange();
        layout
    }

    fn add_slot(&mut self, row: usize, width: f32) -> usize {
        self.slots.push(Slot { row, x: 0.0, width, above: Vec::new(), below: Vec::new() });
        self.slots.len() - 1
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
                path.push(self.add_slot(row, 0.0));
            }
        }
        path.push(self.add_slot(label_row, label_width));
        path.push(lower);
        for pair in path.windows(2) {
            self.slots[pair[0]].below.push(pair[1]);
            self.slots[pair[1]].above.push(pair[0]);
        }
        self.paths.push(path);
    }

    /// Draws each slot towards its neighbours, sweeping down and up, and keeps a row's slots apart.
    fn arrange(&mut self) {
        let row_count = self.slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0);
        let mut rows = vec![Vec::new(); row_count];
        for (index, slot) in self.slots.iter().enumerate() {
            rows[slot.row].push(index);
        }
        for sweep in 0..SWEEPS {
            for row in &mut rows {
                let mut wishes: Vec<Wish> = row.iter().map(|&slot| self.wish(slot, sweep)).collect();
                wishes.sort_by(|a, b| a.x.total_cmp(&b.x));
                *row = wishes.iter().map(|wish| wish.slot).collect();
                self.spread(&wishes);
            }
            rows.reverse();
        }
    }

    /// The middle of a slot's neighbours. A one-sided sweep counts only those that it has just placed.
    fn wish(&self, slot: usize, sweep: usize) -> Wish {
        let Slot { above, below, x, .. } = &self.slots[slot];
        let neighbours = if sweep >= ONE_SIDED_SWEEPS {
            [above.as_slice(), below.as_slice()].concat()
        } else if sweep.is_multiple_of(2) {
            above.clone()
        } else {
            below.clone()
        };
        if neighbours.is_empty() {
            return Wish { slot, x: *x };
        }
        let sum: f32 = neighbours.iter().map(|&neighbour| self.slots[neighbour].x).sum();
        Wish { slot, x: sum / neighbours.len() as f32 }
    }

    /// Puts a row's slots as near to their wishes as they can be without overlapping: it packs them
    /// from the left, and then shifts each cluster by the mean of what its slots wish for.
    fn spread(&mut self, wishes: &[Wish]) {
        let mut clusters: Vec<Cluster> = Vec::new();
        let mut edge = 0.0;
        for wish in wishes {
            let slot = &mut self.slots[wish.slot];
            slot.x = edge + slot.width / 2.0;
            edge += slot.width + GAP;
            let mut cluster = Cluster { total_shift: wish.x - slot.x, count: 1 };
            while let Some(overlapping) = clusters.pop_if(|left| left.shift() > cluster.shift()) {
                cluster.total_shift += overlapping.total_shift;
                cluster.count += overlapping.count;
            }
            clusters.push(cluster);
        }
        let mut wishes = wishes.iter();
        for cluster in clusters {
            for wish in wishes.by_ref().take(cluster.count) {
                self.slots[wish.slot].x += cluster.shift();
            }
        }
    }
}

/// Each box lies below all that it reads. The last of a cycle's wires to be met runs upwards.
fn rows_of_boxes(diagram: &Diagram) -> Vec<usize> {
    let count = diagram.boxes.len();
    let mut readers = vec![Vec::new(); count];
    let mut wires_in = vec![0; count];
    let mut unplaced_sources = vec![0; count];
    for arrow in &diagram.arrows {
        wires_in[arrow.to] += 1;
        if arrow.from != arrow.to {
            readers[arrow.from].push(arrow.to);
            unplaced_sources[arrow.to] += 1;
        }
    }

    let mut rows = vec![0; count];
    let mut is_placed = vec![false; count];
    let mut order = Vec::new();
    let mut ready: Vec<usize> = (0..count).filter(|&node| unplaced_sources[node] == 0).collect();
    // When no box is ready, a cycle is in the way, and the first box that is left breaks it.
    let mut all_boxes = 0..count;
    while let Some(node) = ready.pop().or_else(|| all_boxes.find(|&node| !is_placed[node])) {
        is_placed[node] = true;
        order.push(node);
        for &reader in readers[node].iter().filter(|&&reader| !is_placed[reader]) {
            rows[reader] = rows[reader].max(rows[node] + BOX_ROW_STEP);
            unplaced_sources[reader] -= 1;
            if unplaced_sources[reader] == 0 {
                ready.push(reader);
            }
        }
    }

    // A box with fewer wires in than out, or as many, moves down to just above its first reader.
    for &node in order.iter().rev() {
        let rows_below = readers[node].iter().map(|&reader| rows[reader]).filter(|&row| row > rows[node]);
        if wires_in[node] <= readers[node].len()
            && let Some(first_reader_row) = rows_below.min()
        {
            rows[node] = first_reader_row - BOX_ROW_STEP;
        }
    }
    rows
}
