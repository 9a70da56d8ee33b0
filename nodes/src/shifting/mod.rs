//! Pitch, formants and time, each moved alone in the waveform itself.

mod psola;
mod retime;
mod tape;
mod warp_envelope;

use crate::family::family;

family![psola::Psola, warp_envelope::WarpEnvelope, retime::Retime];
