//! Files in memory, by their paths.

use std::collections::BTreeMap;
use std::io::{self, Cursor, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, anyhow};
use melisma_engine::limits;
use melisma_formats::audio::decoder::Decoder;
use melisma_formats::audio::{self, TrackChoice, WholeFile};

use crate::system::names::is_named_mp3;

static FILES: Mutex<BTreeMap<PathBuf, Arc<[u8]>>> = Mutex::new(BTreeMap::new());

fn files() -> MutexGuard<'static, BTreeMap<PathBuf, Arc<[u8]>>> {
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

fn bytes_of(path: &Path) -> io::Result<Arc<[u8]>> {
    files()
        .get(&resolved(path))
        .cloned()
        .ok_or_else(|| io::Error::new(ErrorKind::NotFound, "there is no such file here"))
}

/// Makes or replaces a file.
pub fn put_file(path: &Path, bytes: &[u8]) {
    files().insert(resolved(path), bytes.into());
}

/// Removes a file, and gives what it held.
pub fn take_file(path: &Path) -> Option<Arc<[u8]>> {
    files().remove(&resolved(path))
}

pub fn resolved(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

pub fn exists(path: &Path) -> bool {
    bytes_of(path).is_ok()
}

pub fn is_file(path: &Path) -> bool {
    exists(path)
}

pub fn is_link(_: &Path) -> bool {
    false
}

pub fn read_up_to(path: &Path, most_bytes: u64) -> io::Result<Vec<u8>> {
    let bytes = bytes_of(path)?;
    Ok(bytes[..most_bytes.min(bytes.len() as u64) as usize].to_vec())
}

pub fn read_patch(path: &Path) -> io::Result<Vec<u8>> {
    read_up_to(path, limits::PATCH_BYTES as u64 + 1)
}

pub fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if exists(path) {
        return Err(ErrorKind::AlreadyExists.into());
    }
    put_file(path, bytes);
    Ok(())
}

pub fn file_names_in(folder: &Path) -> Vec<String> {
    let folder = resolved(folder);
    let name_of = |path: &PathBuf| Some(path.strip_prefix(&folder).ok()?.to_str()?.to_owned());
    files().keys().filter_map(name_of).collect()
}

/// A browser has no recipes of the user's own.
pub fn recipe_folder() -> Option<PathBuf> {
    None
}

pub fn open_decoder(path: Option<&Path>, track: TrackChoice) -> Result<Box<dyn Decoder>> {
    let path = path.context("a browser has no standard input")?;
    let file = WholeFile::new(Cursor::new(bytes_of(path)?))?;
    audio::open_file(&file, is_named_mp3(path), track).map_err(|refusal| anyhow!("{refusal:#}; convert it to WAV"))
}
