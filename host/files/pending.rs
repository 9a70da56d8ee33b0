//! Output that replaces a file only once it is complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub use super::paths::{check_distinct, folder_of, resolved};
use super::temporary::{Temporary, without_interruption};
pub use super::temporary::{abandon_all, left_for, name_hash};

const FILE_BUFFER_BYTES: usize = 1 << 16;

/// A file being written beside its place, or a pipe. Dropped unfinished, it leaves nothing.
pub struct Pending {
    /// What messages call it.
    pub label: String,
    destination: Destination,
}

enum Destination {
    File { writer: BufWriter<File>, temporary: Temporary },
    Pipe(BufWriter<Box<dyn Write + Send>>),
}

impl Destination {
    fn pipe(writer: impl Write + Send + 'static) -> Self {
        Self::Pipe(BufWriter::new(Box::new(writer)))
    }

    fn open(path: &Path) -> Result<Self> {
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            ensure!(!old.is_dir(), "it is a folder");
            if !old.is_file() {
                return Ok(Self::pipe(File::options().write(true).open(path)?));
            }
            ensure!(!old.permissions().readonly(), "it is read-only");
        }
        let target = resolved(path);
        ensure!(folder_of(&target).is_dir(), "there is no folder {}", folder_of(path).display());
        let (file, temporary) = Temporary::create(target)?;
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self::File { writer: BufWriter::with_capacity(FILE_BUFFER_BYTES, file), temporary })
    }
}

impl Pending {
    /// `-` means standard output.
    pub fn create(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self { label: "standard output".to_owned(), destination: Destination::pipe(io::stdout()) });
        }
        let label = path.display().to_string();
        let destination = Destination::open(path).with_context(|| format!("cannot write {label}"))?;
        Ok(Self { label, destination })
    }

    /// Writes a whole file at once.
    pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(bytes).with_context(|| file.failure())?;
        Self::commit_all(vec![file])
    }

    /// Writes over the start of a file, and says false for a pipe.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let Destination::File { writer, .. } = &mut self.destination else { return Ok(false) };
        writer.rewind()?;
        writer.write_all(bytes)?;
        writer.seek(SeekFrom::End(0))?;
        Ok(true)
    }

    /// Puts all of the files in their places, or else none.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        // A full disk shows here, before anything is replaced.
        for file in &mut files {
            file.sync().with_context(|| file.failure())?;
        }
        without_interruption(|| {
            for file in &files {
                if let Destination::File { temporary, .. } = &file.destination {
                    temporary.put_in_place().with_context(|| file.failure())?;
                }
            }
            Ok(())
        })
    }

    fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        match &self.destination {
            Destination::File { writer, .. } => writer.get_ref().sync_data(),
            Destination::Pipe(_) => Ok(()),
        }
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.label)
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.destination {
            Destination::File { writer, .. } => writer,
            Destination::Pipe(writer) => writer,
        }
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
