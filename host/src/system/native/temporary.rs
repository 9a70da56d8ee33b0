//! Temporary files beside their targets, which an interrupt or a later run can clear away.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::paths::free_name;
use crate::system::names::folder_of;

/// A name is this, the hash of the target's name, and some random letters.
const PREFIX: &str = ".melisma-part-";
const HASH_DIGITS: usize = 16;
/// On Windows, a virus scanner or a player may hold a file for a moment.
const RETRIES: usize = 20;
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// The temporary files that exist now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and calls `then` before any other can be made or put in its place.
/// A program that is interrupted exits in `then`.
pub fn abandon_all(then: impl FnOnce()) {
    let paths = unfinished();
    for path in paths.iter() {
        _ = fs::remove_file(path);
    }
    then();
}

/// Keeps [`abandon_all`] waiting until `work` is done.
pub(super) fn without_interruption<T>(work: impl FnOnce() -> T) -> T {
    let _lock = unfinished();
    work()
}

/// What the names of a target's temporary files have in common.
pub fn name_hash(target: &Path) -> u64 {
    xxhash_rust::xxh3::xxh3_64(target.file_name().unwrap_or_default().as_encoded_bytes())
}

/// For a temporary file that a killed process left, the [`name_hash`] of its target.
pub fn left_for(path: &Path) -> Option<u64> {
    let rest = path.file_name()?.to_str()?.strip_prefix(PREFIX)?;
    u64::from_str_radix(rest.get(..HASH_DIGITS)?, 16).ok()
}

/// A file that is removed on drop, unless it has been put in its place.
pub(super) struct Temporary {
    path: PathBuf,
    target: PathBuf,
    is_kept: bool,
}

impl Temporary {
    pub fn create(target: PathBuf) -> io::Result<(File, Self)> {
        // The lock is taken first, so that an interrupt cannot miss the new file.
        let mut paths = unfinished();
        let prefix = format!("{PREFIX}{:0HASH_DIGITS$x}-", name_hash(&target));
        let made =
            tempfile::Builder::new().prefix(&prefix).make_in(folder_of(&target), |path| File::create_new(path))?;
        let (file, path) = made.keep()?;
        paths.push(path.clone());
        Ok((file, Self { path, target, is_kept: false }))
    }

    pub fn put_in_place(&self) -> io::Result<()> {
        for _ in 0..RETRIES {
            match fs::rename(&self.path, &self.target) {
                Err(_) if cfg!(windows) => std::thread::sleep(RETRY_PAUSE),
                outcome => return outcome,
            }
        }
        fs::rename(&self.path, &self.target)
    }

    /// Keeps the file beside its target, and says where.
    pub fn keep_aside(&mut self) -> PathBuf {
        self.is_kept = true;
        let aside = free_name(&self.target, "new");
        if fs::rename(&self.path, &aside).is_ok() { aside } else { self.path.clone() }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_kept {
            _ = fs::remove_file(&self.path);
        }
        unfinished().retain(|path| *path != self.path);
    }
}
