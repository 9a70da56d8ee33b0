/// The latest values of a stream, always in one piece. It starts full of defaults.
#[derive(Clone)]
pub(crate) struct History<T = f32> {
    values: Vec<T>,
    end: usize,
    kept: usize,
}

impl<T: Copy + Default> History<T> {
    pub fn new(kept: usize) -> Self {
        Self::filled(kept, T::default())
    }
}

impl<T: Copy> History<T> {
    pub fn filled(kept: usize, value: T) -> Self {
        Self { values: vec![value; Self::capacity(kept)], end: kept, kept }
    }

    /// Bytes that a history of this length allocates.
    pub fn heap_bytes(kept: usize) -> usize {
        Self::capacity(kept) * size_of::<T>()
    }

    /// With spare room, the kept values have to move back only now and then.
    fn capacity(kept: usize) -> usize {
        4 * kept + 64
    }

    #[inline]
    pub fn extend(&mut self, new: &[T]) {
        let new = &new[new.len().saturating_sub(self.kept)..];
        if self.end + new.len() > self.values.len() {
            self.values.copy_within(self.end - self.kept..self.end, 0);
            self.end = self.kept;
        }
        self.values[self.end..self.end + new.len()].copy_from_slice(new);
        self.end += new.len();
    }

    #[inline]
    pub fn push(&mut self, value: T) {
        self.extend(&[value]);
    }

    /// All the kept values, oldest first.
    #[inline]
    pub fn all(&self) -> &[T] {
        &self.values[self.end - self.kept..self.end]
    }

    /// The value that came `age` values before the newest.
    #[inline]
    pub fn back(&self, age: usize) -> T {
        self.all()[self.kept - 1 - age]
    }
}
