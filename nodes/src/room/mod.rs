//! Reverberation, made up or measured.

mod convolve;
mod reverb;

use crate::family::family;

family![reverb::Reverb, convolve::Convolve];
