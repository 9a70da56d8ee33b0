//! What is known of files on every system.

use std::path::{Path, PathBuf};

/// Each file that was asked for, with what it held if it could be read.
pub type Snapshot = Vec<(PathBuf, Option<Vec<u8>>)>;

/// The folder that a file lies in: `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

pub(super) fn is_named_mp3(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mp3"))
}
