//! Pitch, voicing and glottal closures.

mod closures;
mod pitch_controls;
mod to_pitch;
mod tracker;

crate::family![tracker::PitchTracker, pitch_controls::PitchControls, to_pitch::ToPitch, closures::Closures];
