//! Names in a form that can cross to the audio thread.

use crate::fingerprint::fingerprint;

/// Stands for the name of a param or a wire. Unlike text, it can be sent to the audio thread and
/// dropped there. It is the same for one name in every patch, within one process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameId(u64);

impl From<&str> for NameId {
    fn from(name: &str) -> Self {
        Self(fingerprint(name))
    }
}
