//! Output that replaces a file only once it is complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::paths::{descriptor_number, resolved};
use super::temporary::{Temporary, without_interruption};
use crate::system::names::folder_of;

const FILE_BUFFER_BYTES: usize = 1 << 16;

/// A file being written beside its place, or a pipe. Dropped unfinished, it leaves nothing.
pub struct Pending {
    /// What messages call it.
    pub label: String,
    destination: Destination,
}

enum Destination {
    File { writer: BufWriter<File>, temporary: Temporary },
    Pipe(Pipe),
}

/// Anything that is written as it goes: a pipe, a device, or a file that the shell opened.
struct Pipe {
    writer: BufWriter<Box<dyn Write + Send>>,
    bytes_written: u64,
    /// The descriptor's name, if it stood for an empty file.
    empty_file: Option<PathBuf>,
}

impl Pipe {
    fn new(writer: impl Write + Send + 'static) -> Self {
        Self { writer: BufWriter::new(Box::new(writer)), bytes_written: 0, empty_file: None }
    }

    /// A file behind a descriptor may hold what others wrote, so it is added to and never replaced.
    fn to_descriptor(path: &Path, number: u32) -> io::Result<Self> {
        let mut pipe = match number {
            1 => Self::new(io::stdout()),
            2 => Self::new(io::stderr()),
            _ => Self::new(File::options().append(true).open(path)?),
        };
        // Only on Linux does opening the name again give a position of its own.
        if cfg!(target_os = "linux") && fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == 0) {
            pipe.empty_file = Some(path.to_owned());
        }
        Ok(pipe)
    }

    /// It can only do so in a file that holds nothing but what it wrote.
    fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let Some(path) = &self.empty_file else { return Ok(false) };
        self.writer.flush()?;
        let Ok(mut file) = File::options().write(true).open(path) else { return Ok(false) };
        if file.metadata()?.len() != self.bytes_written {
            return Ok(false);
        }
        file.write_all(bytes)?;
        Ok(true)
    }
}

impl Destination {
    fn open(path: &Path) -> Result<Self> {
        if let Some(number) = descriptor_number(path) {
            return Ok(Self::Pipe(Pipe::to_descriptor(path, number)?));
        }
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            ensure!(!old.is_dir(), "it is a folder");
            if !old.is_file() {
                return Ok(Self::Pipe(Pipe::new(File::options().write(true).open(path)?)));
            }
            ensure!(!old.permissions().readonly(), "it is read-only");
        }
        let target = resolved(path);
        ensure!(!target.is_symlink(), "its links lead round in a circle");
        ensure!(folder_of(&target).is_dir(), "there is no folder {}", folder_of(&target).display());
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
            return Ok(Self {
                label: "standard output".to_owned(),
                destination: Destination::Pipe(Pipe::new(io::stdout())),
            });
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
        let writer = match &mut self.destination {
            Destination::File { writer, .. } => writer,
            Destination::Pipe(pipe) => return pipe.rewrite_start(bytes),
        };
        writer.rewind()?;
        writer.write_all(bytes)?;
        writer.seek(SeekFrom::End(0))?;
        Ok(true)
    }

    /// Puts the files in their places. If one could not be written, none is. One whose place cannot be
    /// taken is kept under another name, which the error gives.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        // A full disk shows here, before anything is replaced.
        for file in &mut files {
            file.sync().with_context(|| file.failure())?;
        }
        let mut failures = Vec::new();
        without_interruption(|| {
            for file in &mut files {
                let failure = file.failure();
                if let Destination::File { temporary, .. } = &mut file.destination
                    && let Err(error) = temporary.put_in_place()
                {
                    failures.push(format!(
                        "{failure}: {error}; the result is kept as {}",
                        temporary.keep_aside().display()
                    ));
                }
            }
        });
        ensure!(failures.is_empty(), "{}", failures.join("; "));
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        match &self.destination {
            Destination::File { writer, .. } => ignoring_inability(writer.get_ref().sync_data()),
            Destination::Pipe(_) => Ok(()),
        }
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.label)
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.destination {
            Destination::File { writer, .. } => writer,
            Destination::Pipe(pipe) => &mut pipe.writer,
        }
    }
}

/// Some file systems, such as network shares, cannot be asked to sync. That says nothing of the data.
pub(super) fn ignoring_inability(synced: io::Result<()>) -> io::Result<()> {
    const UNIX_IO_ERROR: i32 = 5;
    let is_data_lost = |error: &io::Error| {
        matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge)
            || (cfg!(unix) && error.raw_os_error() == Some(UNIX_IO_ERROR))
    };
    synced.or_else(|error| if is_data_lost(&error) { Err(error) } else { Ok(()) })
}

/// Writes a file that does not exist yet, whole or not at all.
pub fn write_new(path: &Path, bytes: &[u8]) -> io::Result<()> {
    File::create_new(path)?.write_all(bytes).inspect_err(|_| _ = fs::remove_file(path))
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.writer().write(bytes)?;
        if let Destination::Pipe(pipe) = &mut self.destination {
            pipe.bytes_written += count as u64;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
