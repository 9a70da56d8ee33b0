//! Output that replaces a file only once it is complete.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use anyhow::{Context, Result, bail, ensure};

/// The temporary files that exist now, for an interrupt to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Removes every temporary file and ends the process, with no file half way to its place.
pub fn abandon_all_and_exit(status: i32) -> ! {
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    std::process::exit(status)
}

/// Where a path leads, with links followed, even if its file does not exist yet.
pub fn resolved(path: &Path) -> PathBuf {
    let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses outputs that would replace an input or each other.
pub fn check_distinct<'a>(
    outputs: impl Iterator<Item = &'a Path>,
    inputs: impl Iterator<Item = &'a Path>,
) -> Result<()> {
    let (inputs, mut earlier): (HashSet<PathBuf>, _) =
        (inputs.filter(|path| *path != Path::new("-")).map(resolved).collect(), HashSet::new());
    for output in outputs {
        let target = resolved(output);
        ensure!(
            !inputs.contains(&target),
            "{} is also an input, and would be lost; write to another name",
            output.display()
        );
        ensure!(earlier.insert(target), "{} is named for two outputs", output.display());
    }
    Ok(())
}

const TEMPORARY_MARK: &str = ".melisma-part";

/// A file being written beside its place, or a pipe. Dropped unfinished, it leaves nothing.
pub struct Pending {
    pub label: String,
    destination: Destination,
}

enum Destination {
    File { writer: BufWriter<File>, temporary: PathBuf, target: PathBuf },
    Pipe(BufWriter<Box<dyn Write + Send>>),
}

impl Pending {
    /// `-` means standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let label = if path == Path::new("-") { "standard output".to_owned() } else { path.display().to_string() };
        Ok(Self { destination: Self::open(path).with_context(|| format!("cannot write {label}"))?, label })
    }

    fn open(path: &Path) -> Result<Destination> {
        let pipe = |writer: Box<dyn Write + Send>| Ok(Destination::Pipe(BufWriter::new(writer)));
        let (target, old) = (resolved(path), fs::metadata(path).ok());
        match &old {
            _ if path == Path::new("-") => return pipe(Box::new(io::stdout())),
            Some(old) if old.is_dir() => bail!("it is a folder"),
            Some(old) if !old.is_file() => return pipe(Box::new(File::options().write(true).open(path)?)),
            Some(old) if old.permissions().readonly() => bail!("it is read-only"),
            _ => ensure!(folder_of(&target).is_dir(), "there is no folder {}", folder_of(path).display()),
        }
        let mut paths = unfinished();
        let prefix = format!("{TEMPORARY_MARK}-{:016x}-", name_hash(&target));
        let made =
            tempfile::Builder::new().prefix(&prefix).make_in(folder_of(&target), |path| File::create_new(path))?;
        if let Some(old) = old {
            made.as_file().set_permissions(old.permissions())?;
        }
        let (file, temporary) = made.keep()?;
        paths.push(temporary.clone());
        Ok(Destination::File { writer: BufWriter::with_capacity(1 << 16, file), temporary, target })
    }

    /// Writes over the start of a file, and says false for a pipe.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let Destination::File { writer, .. } = &mut self.destination else { return Ok(false) };
        writer.rewind()?;
        writer.write_all(bytes)?;
        writer.seek(io::SeekFrom::End(0)).map(|_| true)
    }

    /// Puts all of the files in their places, or else none.
    pub fn commit_all(mut files: Vec<Self>) -> Result<()> {
        for file in &mut files {
            let synced = file.flush().and_then(|()| match &file.destination {
                Destination::File { writer, .. } => writer.get_ref().sync_data(),
                Destination::Pipe(_) => Ok(()),
            });
            synced.with_context(|| format!("cannot write {}", file.label))?;
        }
        let no_interrupt = unfinished();
        let renamed = files.iter().try_for_each(|file| match &file.destination {
            Destination::File { temporary, target, .. } => {
                fs::rename(temporary, target).with_context(|| format!("cannot write {}", file.label))
            }
            Destination::Pipe(_) => Ok(()),
        });
        drop(no_interrupt);
        renamed
    }

    /// Writes a whole file at once.
    pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(bytes).with_context(|| format!("cannot write {}", file.label))?;
        Self::commit_all(vec![file])
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.destination {
            Destination::File { writer, .. } => writer,
            Destination::Pipe(writer) => writer,
        }
    }
}

pub fn name_hash(target: &Path) -> u64 {
    xxhash_rust::xxh3::xxh3_64(target.file_name().unwrap_or_default().as_encoded_bytes())
}

/// For a temporary file that a killed process left, the [`name_hash`] of its target.
pub fn left_for(path: &Path) -> Option<u64> {
    let name = path.file_name()?.to_str()?.strip_prefix(TEMPORARY_MARK)?;
    u64::from_str_radix(name.get(1..17)?, 16).ok()
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Destination::File { temporary, .. } = &self.destination {
            _ = fs::remove_file(temporary);
            unfinished().retain(|path| path != temporary);
        }
    }
}
