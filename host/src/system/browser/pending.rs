//! Output that replaces a file in memory only once it is complete.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::files::put_file;

pub struct Pending {
    /// What messages call it.
    pub label: String,
    path: PathBuf,
    bytes: Vec<u8>,
}

impl Pending {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self { label: path.display().to_string(), path: path.to_owned(), bytes: Vec::new() })
    }

    pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
        put_file(path, bytes);
        Ok(())
    }

    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<bool> {
        self.bytes.get_mut(..bytes.len()).ok_or(io::ErrorKind::UnexpectedEof)?.copy_from_slice(bytes);
        Ok(true)
    }

    pub fn commit_all(files: Vec<Self>) -> Result<()> {
        files.iter().try_for_each(|file| Self::write_whole(&file.path, &file.bytes))
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.try_reserve(bytes.len()).map_err(|_| io::ErrorKind::OutOfMemory)?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
