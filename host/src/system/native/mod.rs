//! The host's needs, as an operating system meets them.

mod decoders;
mod ffmpeg;
mod paths;
mod pending;
mod reading;
mod recorder;
mod replay;
mod temporary;
#[cfg(test)]
mod tests;
mod watcher;

pub use std::time::Instant;

pub use decoders::{may_be_recording, open_decoder};
pub use paths::{check_distinct, resolved};
pub use pending::{Pending, write_new};
pub use reading::{exists, file_names_in, is_file, is_link, read_patch, read_up_to, recipe_folder};
pub use recorder::Recorder;
pub use temporary::{abandon_all, left_for, name_hash};
pub use watcher::{Save, Watcher};
