//! Files other than audio, and the safe way to write any file.

pub mod midi;
pub mod paths;
pub mod pending;
pub mod sdif;
pub mod stored;
pub mod temporary;
#[cfg(test)]
mod tests;
pub mod track_player;
