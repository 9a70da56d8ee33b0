//! What a result was made from, so that a rerun can pass over it.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xxhash_rust::xxh3::Xxh3;

/// Within the output folder.
const FOLDER: &str = ".melisma";

pub fn hash_file(path: &Path, hasher: &mut Xxh3) -> Result<()> {
    let mut read = || -> std::io::Result<()> {
        let (mut file, mut buffer) = (File::open(path)?, vec![0; 1 << 16]);
        while let count @ 1.. = file.read(&mut buffer)? {
            hasher.update(&buffer[..count]);
        }
        Ok(())
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// A small file for each result, written after the result is in place. Shards that share an
/// output folder never write the same one.
pub struct Stamps {
    /// Each result with its stamp.
    pairs: Vec<(PathBuf, PathBuf)>,
    origin: u128,
}

impl Stamps {
    /// `settings` has taken in all that the takes have in common.
    pub fn new(folder: &Path, results: &[PathBuf], take: &Path, mut settings: Xxh3) -> Result<Self> {
        hash_file(take, &mut settings)?;
        let stamp = |result: &PathBuf| {
            (
                result.clone(),
                folder.join(FOLDER).join(result.strip_prefix(folder).unwrap_or(result)).with_added_extension("stamp"),
            )
        };
        Ok(Self { pairs: results.iter().map(stamp).collect(), origin: settings.digest128() })
    }

    /// With the size in it, a result that was since cut short or replaced is made again.
    fn text(&self, result: &Path) -> Option<String> {
        Some(format!("{:032x} {}\n", self.origin, fs::metadata(result).ok()?.len()))
    }

    pub fn are_current(&self) -> bool {
        self.pairs.iter().all(|(result, stamp)| {
            self.text(result).is_some_and(|text| fs::read_to_string(stamp).is_ok_and(|stored| stored == text))
        })
    }

    pub fn remove(&self) {
        self.pairs.iter().for_each(|(_, stamp)| _ = fs::remove_file(stamp));
    }

    pub fn write(&self) -> Result<()> {
        for (result, stamp) in &self.pairs {
            let written = fs::create_dir_all(stamp.parent().unwrap_or(stamp))
                .and_then(|()| fs::write(stamp, self.text(result).unwrap_or_default()));
            written.with_context(|| format!("cannot write {}", stamp.display()))?;
        }
        Ok(())
    }
}
