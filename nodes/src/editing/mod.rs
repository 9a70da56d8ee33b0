//! Steering a patch from a table of notes, and matching one take's timing to another's.

mod column;
mod match_timing;
mod move_notes;
mod retime_pitch;

use crate::family::family;

family![column::Column, move_notes::MoveNotes, match_timing::MatchTiming, retime_pitch::RetimePitch];
