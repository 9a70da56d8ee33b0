use std::ops::{Index, IndexMut};

/// The latest values of a stream, which keep their numbers and can be revised. It starts full.
pub(crate) struct Ring<T> {
    values: Vec<T>,
    newest: usize,
}

impl<T: Copy> Ring<T> {
    /// It keeps at least `kept` values.
    pub fn filled(kept: usize, value: T) -> Self {
        let capacity = kept.next_power_of_two();
        Self { values: vec![value; capacity], newest: capacity - 1 }
    }

    /// Bytes that a ring of this length allocates.
    pub fn heap_bytes(kept: usize) -> usize {
        kept.next_power_of_two() * size_of::<T>()
    }

    pub fn push(&mut self, value: T) {
        self.newest += 1;
        let newest = self.newest;
        self[newest] = value;
    }

    /// The number of the newest value.
    pub fn newest(&self) -> usize {
        self.newest
    }

    /// The number of the oldest value that is still kept.
    pub fn oldest(&self) -> usize {
        self.newest + 1 - self.values.len()
    }
}

impl<T> Index<usize> for Ring<T> {
    type Output = T;

    fn index(&self, number: usize) -> &T {
        &self.values[number & (self.values.len() - 1)]
    }
}

impl<T> IndexMut<usize> for Ring<T> {
    fn index_mut(&mut self, number: usize) -> &mut T {
        let place = number & (self.values.len() - 1);
        &mut self.values[place]
    }
}
