//! Files other than audio, and the safe way to write any file.

pub mod midi;
pub mod pending;
pub mod sdif;
#[cfg(test)]
mod tests;
pub mod track_player;
