//! Files other than audio, and the safe way to write any file.

mod interval_player;
#[cfg(test)]
pub(crate) mod mangle;
pub mod midi;
pub mod named_part;
pub mod paths;
pub mod pending;
mod pitch_holes;
mod pitch_player;
pub mod sdif;
pub mod stored;
pub mod table;
pub mod temporary;
#[cfg(test)]
mod tests;
pub mod text_grid;
pub mod track_player;
