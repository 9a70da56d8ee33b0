//! What a result was made from, so that a rerun can pass over it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xxhash_rust::xxh3::Xxh3;

use melisma_host::system::folder_of;

/// Within the output folder.
pub const STAMP_FOLDER: &str = ".melisma";
const BYTES_A_READ: usize = 1 << 16;

pub fn hash_file(path: &Path, hasher: &mut Xxh3) -> Result<()> {
    File::open(path).and_then(|file| hash_all(file, hasher)).with_context(|| format!("cannot read {}", path.display()))
}

fn hash_all(mut file: File, hasher: &mut Xxh3) -> io::Result<()> {
    let mut buffer = vec![0; BYTES_A_READ];
    loop {
        let count = file.read(&mut buffer)?;
        if count == 0 {
            return Ok(());
        }
        hasher.update(&buffer[..count]);
    }
}

/// A small file for each result of a take, written after the result is in place. Shards that
/// share an output folder never write the same one.
pub struct Stamps {
    stamps: Vec<Stamp>,
    /// The hash of the take and the settings.
    origin: u128,
}

struct Stamp {
    path: PathBuf,
    result: PathBuf,
}

impl Stamps {
    /// `settings` has taken in all that the takes have in common.
    pub fn new(folder: &Path, results: &[PathBuf], take: &Path, mut settings: Xxh3) -> Result<Self> {
        hash_file(take, &mut settings)?;
        let mut stamps = Vec::new();
        for result in results {
            let relative = result.strip_prefix(folder).unwrap_or(result);
            let path = folder.join(STAMP_FOLDER).join(relative).with_added_extension("stamp");
            stamps.push(Stamp { path, result: result.clone() });
        }
        Ok(Self { stamps, origin: settings.digest128() })
    }

    pub fn are_current(&self) -> bool {
        self.stamps.iter().all(|stamp| {
            let Ok(stored) = fs::read_to_string(&stamp.path) else { return false };
            self.text(stamp) == Some(stored)
        })
    }

    pub fn remove(&self) {
        for stamp in &self.stamps {
            _ = fs::remove_file(&stamp.path);
        }
    }

    pub fn write(&self) -> Result<()> {
        for stamp in &self.stamps {
            let failure = || format!("cannot write {}", stamp.path.display());
            fs::create_dir_all(folder_of(&stamp.path)).with_context(failure)?;
            fs::write(&stamp.path, self.text(stamp).unwrap_or_default()).with_context(failure)?;
        }
        Ok(())
    }

    /// With the size in it, a result that was since cut short or replaced is made again.
    fn text(&self, stamp: &Stamp) -> Option<String> {
        let result_bytes = fs::metadata(&stamp.result).ok()?.len();
        Some(format!("{:032x} {result_bytes}\n", self.origin))
    }
}
