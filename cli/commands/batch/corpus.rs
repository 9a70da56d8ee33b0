//! The files of a batch, and where the results of each go.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use melisma_engine::Source;

use crate::args::Batch;
use crate::audio::looks_like_audio;
use crate::files::pending::resolved;

/// A file with one of these names is taken even if it does not look like audio, so that it is
/// reported and not passed over.
const AUDIO_EXTENSIONS: [&str; 9] = ["wav", "wave", "bwf", "aif", "aiff", "aifc", "flac", "mp3", "ogg"];

pub struct Take {
    pub path: PathBuf,
    /// Its place in the mirrored tree.
    pub relative: PathBuf,
}

/// Every take, in an order that is the same on every machine.
pub fn find(args: &Batch) -> Result<Vec<Take>> {
    let mut named = args.paths.clone();
    if let Some(list) = &args.list {
        let bytes = std::fs::read(list).with_context(|| format!("cannot read {}", list.display()))?;
        named.extend(lines(&bytes).into_iter().map(PathBuf::from));
    }
    ensure!(!named.is_empty(), "the list is empty");
    let absolute =
        named.iter().map(|path| std::path::absolute(path).map(|path| tidied(&path))).collect::<Result<Vec<_>, _>>()?;
    let folder = |path: &PathBuf| if path.is_dir() { path.clone() } else { path.parent().unwrap_or(path).to_owned() };
    let shared = |a: PathBuf, b: PathBuf| {
        a.components().zip(b.components()).take_while(|(a, b)| a == b).map(|(a, _)| a).collect()
    };
    let (root, output, mut takes) =
        (absolute.iter().map(folder).reduce(shared).unwrap_or_default(), resolved(&args.output), Vec::new());
    for (path, absolute) in named.iter().zip(&absolute) {
        let place: PathBuf = absolute
            .components()
            .skip(root.components().count())
            .filter(|part| matches!(part, Component::Normal(_)))
            .collect();
        if !path.is_dir() {
            takes.push(Take { path: path.clone(), relative: place });
            continue;
        }
        ensure!(
            resolved(path) != output,
            "{} is both searched and written to; choose another folder for the results",
            path.display()
        );
        let is_wanted = |entry: &walkdir::DirEntry| {
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            entry.depth() == 0 || !(is_hidden || (entry.file_type().is_dir() && resolved(entry.path()) == output))
        };
        for entry in walkdir::WalkDir::new(path).follow_links(true).into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) if entry.file_type().is_file() && is_audio(entry.path()) => {
                    takes
                        .push(Take { relative: place.join(entry.path().strip_prefix(path)?), path: entry.into_path() });
                }
                Ok(_) => {}
                Err(error) => crate::terminal::warn(error),
            }
        }
    }
    ensure!(!takes.is_empty(), "there is no audio in {}", named[0].display());
    takes.sort_by(|a, b| a.relative.cmp(&b.relative));
    takes.dedup_by(|a, b| a.relative == b.relative);
    Ok(takes)
}

/// The paths of a list, saved as any editor would.
fn lines(bytes: &[u8]) -> Vec<String> {
    let text = Source::decode("", bytes)
        .map_or_else(|_| String::from_utf8_lossy(bytes).into_owned(), |source| source.text().to_owned());
    let lines = text.trim_start_matches('\u{feff}').lines().map(|line| line.trim().trim_matches('"'));
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect()
}

/// The path with each `..` worked out, so that none can lead out of the mirrored tree.
fn tidied(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut tidy, part| {
        if part == Component::ParentDir {
            _ = tidy.pop()
        } else {
            tidy.push(part)
        }
        tidy
    })
}

fn is_audio(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    AUDIO_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) || looks_like_audio(path)
}

/// Refuses results that would replace each other, even where case is ignored, or a take.
pub fn check_names(takes: &[Take], outputs_of: impl Fn(&Take) -> Vec<PathBuf>) -> Result<()> {
    let inputs: HashMap<PathBuf, &Take> = takes.iter().map(|take| (resolved(&take.path), take)).collect();
    let mut written = HashMap::new();
    for (take, output) in takes.iter().flat_map(|take| outputs_of(take).into_iter().map(move |output| (take, output))) {
        if let Some(lost) = inputs.get(&resolved(&output)) {
            bail!(
                "the result of {} would replace {}; choose another folder for the results",
                take.path.display(),
                lost.path.display()
            );
        }
        if let Some(other) = written.insert(output.to_string_lossy().to_lowercase(), take) {
            bail!(
                "{} and {} would both be written to {}; rename one",
                other.path.display(),
                take.path.display(),
                output.display()
            );
        }
    }
    Ok(())
}
