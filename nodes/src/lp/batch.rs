use crate::dsp::levinson::{BATCH, NO_ROWS, Rows};

/// Frames that wait to go through a recursion side by side.
pub(super) struct Batch {
    pub rows: Rows,
    frames: [usize; BATCH],
    count: usize,
}

impl Batch {
    pub fn new() -> Self {
        Self { rows: NO_ROWS, frames: [0; BATCH], count: 0 }
    }

    /// Puts a frame's numbers down a free column from row 0 on, and gives that column.
    pub fn add(&mut self, frame: usize, numbers: impl Iterator<Item = f64>) -> usize {
        let lane = self.count;
        for (row, number) in self.rows.iter_mut().zip(numbers) {
            row[lane] = number;
        }
        self.frames[lane] = frame;
        self.count = lane + 1;
        lane
    }

    /// Whether to run now: it is full, or it holds something and the block is over.
    pub fn is_ready(&self, is_last_frame: bool) -> bool {
        self.count == BATCH || (self.count > 0 && is_last_frame)
    }

    /// Empties the batch, giving each column's number and frame.
    pub fn take(&mut self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let count = std::mem::take(&mut self.count);
        self.frames.into_iter().take(count).enumerate()
    }

    /// Rows 1 to `order` of a column.
    pub fn column(&self, lane: usize, order: usize) -> impl Iterator<Item = f64> {
        self.rows[1..=order].iter().map(move |row| row[lane])
    }
}
