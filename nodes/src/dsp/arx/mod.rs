//! The ARX-LF model (Takahashi and Akagi, 2018) on the harmonics of one period.
//!
//! A pulse that has been repeated through a filter for longer than its settling time gives
//! exactly `U(k) H(k)` at the harmonics, so the paper's settled resynthesis costs one product.
//! The tract is seven analogue resonances, which makes the model the same at every sample rate
//! and stable by construction.

pub(crate) mod anneal;
pub(crate) mod candidates;
pub(crate) mod closed_phase;
mod cycle;
pub(crate) mod fitting;
pub(crate) mod flow;
pub(crate) mod guess;
mod linear;
pub(crate) mod model;
pub(crate) mod observed;
pub(crate) mod path;
pub(crate) mod scan;
pub(crate) mod search;
