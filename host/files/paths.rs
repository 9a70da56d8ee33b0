//! Where paths lead.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// Where a path leads, with links followed, even if its file does not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    if let Ok(existing) = fs::canonicalize(path) {
        return existing;
    }
    if let Ok(folder) = fs::canonicalize(folder_of(path))
        && let Some(name) = path.file_name()
    {
        return folder.join(name);
    }
    path.to_owned()
}

/// The folder that a file lies in: `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// Refuses outputs that would replace an input or each other.
pub fn check_distinct<'a>(
    outputs: impl Iterator<Item = &'a Path>,
    inputs: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let inputs: HashSet<PathBuf> = inputs.filter(|path| *path != Path::new("-")).map(resolved).collect();
    let mut earlier_outputs = HashSet::new();
    for output in outputs {
        let name = output.display();
        let target = resolved(output);
        ensure!(!inputs.contains(&target), "{name} is also an input, and would be lost; write to another name");
        ensure!(earlier_outputs.insert(target), "{name} is named for two outputs");
    }
    Ok(())
}
