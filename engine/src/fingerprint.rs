//! Cheap stand-ins for values that are only ever compared.

use std::hash::{DefaultHasher, Hash, Hasher};

/// A number that stands for a value within one process.
pub(crate) fn fingerprint(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
