//! The host's needs in a browser, where the page's script gives the time and puts files in memory.

mod clock;
mod files;
mod pending;

pub use clock::{Instant, use_clock};
pub use files::{
    exists, file_names_in, is_file, is_link, open_decoder, put_file, read_patch, read_up_to, recipe_folder, resolved,
    take_file, write_new,
};
pub use pending::Pending;
