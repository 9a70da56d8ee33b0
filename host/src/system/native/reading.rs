//! Looking at files and folders.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use melisma_engine::limits;

pub fn exists(path: &Path) -> bool {
    path.exists()
}

/// A pipe or a folder is no file.
pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

pub fn is_link(path: &Path) -> bool {
    path.is_symlink()
}

/// The start of a file or a pipe.
pub fn read_up_to(path: &Path, most_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most_bytes).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A patch file's bytes, read no further than shows that it is too large.
pub fn read_patch(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    read_up_to(path, limits::PATCH_BYTES as u64 + 1)
}

/// None if the folder cannot be read.
pub fn file_names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

/// The folder of the user's own recipes.
pub fn recipe_folder() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    if let Some(folder) = variable("MELISMA_RECIPES") {
        return Some(folder);
    }
    let in_home = || Some(variable("HOME")?.join(".config"));
    let settings = variable("XDG_CONFIG_HOME").or_else(|| variable("APPDATA")).or_else(in_home)?;
    Some(settings.join("melisma").join("recipes"))
}
