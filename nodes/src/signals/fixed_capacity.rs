//! Fills a list without ever growing it, which would allocate.

/// Copies into room that is already there.
pub(super) fn refill<T: Copy>(to: &mut Vec<T>, from: &[T]) {
    to.clear();
    to.extend_from_slice(&from[..from.len().min(to.capacity())]);
}

/// Adds a value if there is room for it.
pub(crate) fn push_within<T>(values: &mut Vec<T>, value: T) {
    if values.len() < values.capacity() {
        values.push(value);
    }
}
