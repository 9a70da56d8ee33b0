//! Places boxes in rows so that wires run downwards and seldom cross (Sugiyama's method).
//!
//! Boxes lie in the even rows. A wire has a place of its own in every row that it passes, so
//! nothing is drawn over it, and its label lies in the odd row above the box that it enters.

use super::Diagram;

const GAP: f32 = 12.0;
const SWEEPS: usize = 24;
/// A longer wire is drawn straight, which bounds the work for a huge patch.
const MOST_ROWS_PASSED: usize = 120;

pub struct Place {
    pub row: usize,
    pub x: f32,
    pub width: f32,
    /// Its neighbours in the row above, and in the row below.
    links: [Vec<usize>; 2],
}

pub struct Layout {
    /// The boxes first.
    pub places: Vec<Place>,
    /// For each arrow, the places from its upper end to its lower one.
    pub paths: Vec<Vec<usize>>,
}

/// The row of each box. The last of a cycle's wires to be met runs upwards.
fn rows_of(diagram: &Diagram) -> Vec<usize> {
    let count = diagram.boxes.len();
    let (mut readers, mut waiting) = (vec![Vec::new(); count], vec![0; count]);
    for arrow in diagram.arrows.iter().filter(|arrow| arrow.from != arrow.to) {
        readers[arrow.from].push(arrow.to);
        waiting[arrow.to] += 1;
    }
    let (mut rows, mut is_done, mut order) = (vec![0; count], vec![false; count], Vec::new());
    let (mut ready, mut stuck): (Vec<usize>, _) = ((0..count).filter(|&n| waiting[n] == 0).collect(), 0..count);
    while let Some(node) = ready.pop().or_else(|| stuck.find(|&n| !is_done[n])) {
        is_done[node] = true;
        order.push(node);
        for &reader in readers[node].iter().filter(|&&reader| !is_done[reader]) {
            (rows[reader], waiting[reader]) = (rows[reader].max(rows[node] + 2), waiting[reader] - 1);
            ready.extend((waiting[reader] == 0).then_some(reader));
        }
    }
    // A box with fewer wires in than out, or as many, moves down to just above its first reader.
    let mut sources = vec![0; count];
    diagram.arrows.iter().for_each(|arrow| sources[arrow.to] += 1);
    for &node in order.iter().rev().filter(|&&node| sources[node] <= readers[node].len()) {
        rows[node] = readers[node]
            .iter()
            .map(|&reader| rows[reader])
            .filter(|&row| row > rows[node])
            .min()
            .map_or(rows[node], |row| row - 2);
    }
    rows
}

impl Layout {
    pub fn new(diagram: &Diagram, box_width: impl Fn(usize) -> f32, label_width: impl Fn(usize) -> f32) -> Self {
        let place = |row: usize, width: f32| Place { row, x: 0.0, width, links: Default::default() };
        let mut places: Vec<Place> =
            rows_of(diagram).into_iter().enumerate().map(|(n, row)| place(row, box_width(n))).collect();
        let mut paths = Vec::new();
        for (n, arrow) in diagram.arrows.iter().enumerate() {
            let [upper, lower] = if places[arrow.from].row <= places[arrow.to].row {
                [arrow.from, arrow.to]
            } else {
                [arrow.to, arrow.from]
            };
            let (last, mut path) = (places[lower].row.max(places[upper].row + 2) - 1, vec![upper]);
            for row in if last - places[upper].row > MOST_ROWS_PASSED { last } else { places[upper].row + 1 }..=last {
                path.push(places.len());
                places.push(place(row, if row == last { label_width(n) } else { 0.0 }));
            }
            path.push(lower);
            for pair in path.windows(2) {
                places[pair[0]].links[1].push(pair[1]);
                places[pair[1]].links[0].push(pair[0]);
            }
            paths.push(path);
        }
        let mut layout = Self { places, paths };
        layout.arrange();
        layout
    }

    /// Draws each place towards its neighbours, sweeping down and up, and keeps a row's places apart.
    fn arrange(&mut self) {
        let mut rows = vec![Vec::new(); self.places.iter().map(|place| place.row + 1).max().unwrap_or(0)];
        self.places.iter().enumerate().for_each(|(n, place)| rows[place.row].push(n));
        for sweep in 0..SWEEPS {
            let sides = if sweep < SWEEPS * 2 / 3 { sweep % 2..sweep % 2 + 1 } else { 0..2 };
            for row in &mut rows {
                let wish = |&n: &usize| {
                    let near = self.places[n].links[sides.clone()].concat();
                    (
                        if near.is_empty() {
                            self.places[n].x
                        } else {
                            near.iter().map(|&m| self.places[m].x).sum::<f32>() / near.len() as f32
                        },
                        n,
                    )
                };
                let mut wishes: Vec<(f32, usize)> = row.iter().map(wish).collect();
                wishes.sort_by(|a, b| a.0.total_cmp(&b.0));
                *row = wishes.iter().map(|wish| wish.1).collect();
                self.spread(&wishes);
            }
            rows.reverse();
        }
    }

    /// The places nearest to the wishes that do not overlap: those that would are moved as one.
    fn spread(&mut self, wishes: &[(f32, usize)]) {
        let (mut offsets, mut groups, mut edge) = (Vec::new(), Vec::<(f32, f32)>::new(), 0.0);
        for &(wish, n) in wishes {
            offsets.push(edge + self.places[n].width / 2.0);
            edge += self.places[n].width + GAP;
            let mut group = (wish - offsets[offsets.len() - 1], 1.0);
            while let Some((sum, count)) = groups.pop_if(|(sum, count)| *sum / *count > group.0 / group.1) {
                group = (group.0 + sum, group.1 + count);
            }
            groups.push(group);
        }
        let shifts = groups.into_iter().flat_map(|(sum, count)| std::iter::repeat_n(sum / count, count as usize));
        wishes.iter().zip(offsets).zip(shifts).for_each(|((&(_, n), offset), shift)| self.places[n].x = offset + shift);
    }
}
