//! What a patch of format 1 needs to say the same in format 2.

use crate::diagnostic::Place;

/// A new text for one value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Respelling {
    /// Where the value stands, with its quotes.
    pub place: Place,
    /// Without quotes.
    pub text: String,
}
