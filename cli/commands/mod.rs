//! A file, or a folder, for each command.

pub mod batch;
pub mod bundle;
pub mod check;
pub mod graph;
pub mod grid;
pub mod lsp;
pub mod new;
pub mod nodes;
pub mod play;
mod progress;
pub mod recipes;
pub mod render;
pub mod schema;
mod threads;
pub mod upgrade;
