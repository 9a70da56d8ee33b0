//! Where paths lead.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// More links than this in a row are a loop.
const MOST_LINKS: usize = 40;

/// Where a path leads, with links followed, even if its file does not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    if let Ok(existing) = fs::canonicalize(path) {
        return existing;
    }
    link_chain(path).last().unwrap_or_else(|| path.to_owned())
}

/// The file descriptor that a path such as `/dev/stdout` or `/dev/fd/3` stands for.
pub(super) fn descriptor_number(path: &Path) -> Option<u32> {
    let descriptors = fs::canonicalize("/dev/fd").or_else(|_| fs::canonicalize("/proc/self/fd")).ok()?;
    let descriptor = link_chain(path).find(|step| step.parent() == Some(&descriptors))?;
    descriptor.file_name()?.to_str()?.parse().ok()
}

/// A path and then each that its links lead to, with their folders resolved.
fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(in_resolved_folder(&folder_of(link).join(fs::read_link(link).ok()?)));
    std::iter::successors(Some(in_resolved_folder(path)), follow).take(MOST_LINKS)
}

fn in_resolved_folder(path: &Path) -> PathBuf {
    match (fs::canonicalize(folder_of(path)), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path.to_owned(),
    }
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
