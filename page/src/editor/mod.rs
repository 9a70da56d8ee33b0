//! The page's editor: the file that all tabs share, and the help that each asks for.

mod help;
mod shared_file;

pub(crate) use help::{checked, completions, explanation};
pub(crate) use shared_file::SharedFile;
