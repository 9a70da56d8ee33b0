//! Pitch and voicing.

mod accompaniment;
mod candidates;
mod floor;
mod mains;
mod overtones;
mod pitch_controls;
mod register;
mod to_pitch;
mod tracker;
mod voice_pitch;
mod voicing;
mod vowel_gate;

use crate::family::family;

family![
    voice_pitch::VoicePitch,
    tracker::PitchTracker,
    pitch_controls::PitchControls,
    vowel_gate::VowelGate,
    to_pitch::ToPitch
];
