//! The versions of the patch format.

/// Format 1 read bare numbers and wires in dB by their surroundings. Format 2 has one set of rules.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    One,
    Two,
}
