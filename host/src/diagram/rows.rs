//! Chooses the row of each box.

use super::model::Diagram;

/// From one row of boxes to the next. Labels lie in the rows between.
pub(super) const BOX_ROW_STEP: usize = 2;

/// Each box lies below all that it reads. The last of a cycle's wires to be met runs upwards.
pub(super) fn rows_of_boxes(diagram: &Diagram) -> Vec<usize> {
    let count = diagram.boxes.len();
    let mut readers = vec![Vec::new(); count];
    let mut unplaced_sources = vec![0; count];
    for arrow in &diagram.arrows {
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

    // Then each moves down to just above its first reader, so side chains lie beside what they feed.
    for &node in order.iter().rev() {
        let rows_below = readers[node].iter().map(|&reader| rows[reader]).filter(|&row| row > rows[node]);
        if let Some(first_reader_row) = rows_below.min() {
            rows[node] = first_reader_row - BOX_ROW_STEP;
        }
    }
    rows
}
