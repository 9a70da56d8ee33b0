//! How format 1 read control wires. It guessed at units from both ends of a wire, and stored patches
//! depend on those guesses. No patch of format 2 comes here.

pub(super) mod read_as_db;
pub(super) mod wire_steps;
