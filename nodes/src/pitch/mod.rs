//! Pitch, voicing and glottal closures.

mod closures;
mod pitch_controls;
mod to_pitch;
mod tracker;

use crate::family::family;

family![tracker::PitchTracker, pitch_controls::PitchControls, to_pitch::ToPitch, closures::Closures];
