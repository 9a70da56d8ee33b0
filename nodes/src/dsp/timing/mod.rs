//! Dynamic time warping of one take on to another, in a band and with a fixed lag.

mod features;
mod path;

pub(crate) use features::{FeatureMeter, Features, Match};
pub(crate) use path::Path;
