//! Where paths lead.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use same_file::Handle;

use crate::system::names::folder_of;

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

/// Refuses outputs that would replace an input or each other.
pub fn check_distinct<'a>(
    outputs: impl Iterator<Item = &'a Path>,
    inputs: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let (piped, named): (Vec<&Path>, Vec<&Path>) = inputs.partition(|path| *path == Path::new("-"));
    let inputs: HashSet<PathBuf> = named.into_iter().map(resolved).collect();
    let mut earlier_outputs = HashSet::new();
    for output in outputs {
        let name = output.display();
        let target = resolved(output);
        let is_read = inputs.contains(&target) || (!piped.is_empty() && is_standard_input(output));
        ensure!(!is_read, "{name} is also an input, and would be lost; write to another name");
        ensure!(earlier_outputs.insert(target), "{name} is named for two outputs");
    }
    Ok(())
}

/// Whether the shell has opened this file as standard input.
fn is_standard_input(path: &Path) -> bool {
    // Opening a named pipe would wait for its other end.
    path.is_file() && matches!((Handle::from_path(path), Handle::stdin()), (Ok(file), Ok(input)) if file == input)
}

/// The first name that no file has, of `take-WORD.wav`, `take-WORD-2.wav` and so on.
pub(super) fn free_name(path: &Path, word: &str) -> PathBuf {
    let mut number = 1;
    loop {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(if number == 1 { format!("-{word}") } else { format!("-{word}-{number}") });
        let candidate = path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default());
        if candidate.symlink_metadata().is_err() {
            return candidate;
        }
        number += 1;
    }
}
