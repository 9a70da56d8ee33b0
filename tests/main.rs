//! The product as its users meet it: through the `melisma` command. The tests need a Unix shell, links
//! and signals.
#![cfg(unix)]

mod authoring;
mod batch;
mod chains;
mod compressed;
mod data_files;
mod docs;
mod editing;
mod effects;
mod finishing;
mod formats;
mod frozen;
#[cfg(target_os = "linux")]
mod jack;
mod midi;
mod nothing_lost;
mod outputs;
#[cfg(target_os = "linux")]
mod page;
#[cfg(target_os = "linux")]
mod play;
mod recipes;
mod recordings;
mod reload;
mod render;
mod research;
mod songs;
mod studio;
mod sung_line;
#[path = "../nodes/tests/nodes/truth.rs"]
mod truth;
mod voices;
mod wiring;
