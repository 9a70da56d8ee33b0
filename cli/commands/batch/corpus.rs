//! The files of a batch, and where the results of each go.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use melisma_engine::decode_text;
use melisma_host::system::may_be_recording;
use melisma_host::system::resolved;
use walkdir::{DirEntry, WalkDir};

use super::pairs::Pairing;
use super::stamp::STAMP_FOLDER;
use crate::args::Batch;

/// A take of one of these kinds always gives a result of its own bare name.
const PLAINLY_NAMED: [&str; 9] = ["wav", "wave", "bwf", "aif", "aiff", "aifc", "flac", "mp3", "ogg"];

pub struct Take {
    pub path: PathBuf,
    /// Its place in the mirrored tree.
    pub relative: PathBuf,
}

#[derive(Default)]
pub struct Corpus {
    /// Every file that may be a recording, so that one that cannot be read is reported. In an
    /// order that is the same on every machine.
    pub takes: Vec<Take>,
    /// The other files that lie in the folders, unless they are hidden.
    pub passed_over: Vec<PathBuf>,
    /// Folders within those that were searched, which hold the results of other batches.
    pub earlier_results: Vec<PathBuf>,
    /// About what could not be searched.
    pub warnings: Vec<String>,
}

/// Every take that the arguments name, or that lies in a folder that they name.
pub fn find(args: &Batch) -> Result<Corpus> {
    let mut named = args.paths.clone();
    if let Some(list) = &args.list {
        named.extend(read_list(list)?);
    }
    ensure!(!named.is_empty(), "the list is empty");

    let output = resolved(&args.output);
    let mut corpus = Corpus::default();
    for (path, relative) in named.iter().zip(places_in_tree(&named)?) {
        if path.is_dir() {
            corpus.search(path, &relative, &output)?;
        } else {
            corpus.takes.push(Take { path: path.clone(), relative });
        }
    }
    if corpus.takes.is_empty() {
        let reason = corpus.warnings.first().map(|warning| format!(" ({warning})")).unwrap_or_default();
        bail!("there is no audio in {}{reason}", named[0].display());
    }
    corpus.takes.sort_by(|a, b| a.relative.cmp(&b.relative));
    corpus.takes.dedup_by(|a, b| a.relative == b.relative);

    Ok(corpus)
}

/// A phone's `take.m4a` often lies beside the `take.wav` that was made of it. Its result is then
/// named `take.m4a.wav`.
fn tell_namesakes_apart(takes: &mut [Take]) {
    let stem = |take: &Take| take.relative.with_extension("").to_string_lossy().to_lowercase();
    let mut counts: HashMap<String, usize> = HashMap::new();
    for take in takes.iter() {
        *counts.entry(stem(take)).or_default() += 1;
    }
    for take in takes {
        let extension = take.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if counts[&stem(take)] > 1 && !PLAINLY_NAMED.contains(&extension.as_str()) {
            // This is the extension that a result's own will replace.
            take.relative.add_extension(extension);
        }
    }
}

impl Corpus {
    /// A take's EGG is audio too, but no take. The names of the results are settled once it is gone.
    pub fn leave_companions_to(&mut self, pairing: &mut Pairing) {
        pairing.fit_to(&mut self.takes, |take| &take.path);
        let companions = self.takes.iter().flat_map(|take| pairing.paths_for(&take.path));
        let companions: HashSet<PathBuf> = companions.collect();
        self.passed_over.retain(|path| !companions.contains(path));
        tell_namesakes_apart(&mut self.takes);
    }

    /// `place` is that of the folder in the mirrored tree.
    fn search(&mut self, folder: &Path, place: &Path, output: &Path) -> Result<()> {
        ensure!(
            resolved(folder) != output,
            "{} is both searched and written to; choose another folder for the results",
            folder.display()
        );
        let is_wanted = |entry: &DirEntry| {
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            let is_output = entry.file_type().is_dir() && resolved(entry.path()) == output;
            let holds_results = entry.depth() > 0 && !is_output && entry.path().join(STAMP_FOLDER).is_dir();
            if holds_results {
                self.earlier_results.push(entry.path().to_owned());
            }
            entry.depth() == 0 || !(is_hidden || is_output || holds_results)
        };
        let mut add = |path: &Path| -> Result<()> {
            self.takes.push(Take { path: path.to_owned(), relative: place.join(path.strip_prefix(folder)?) });
            Ok(())
        };
        for entry in WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if entry.file_type().is_file() && may_be_recording(entry.path()) => add(entry.path())?,
                Ok(entry) => self.passed_over.push(entry.into_path()),
                // A link to a recording that is gone fails as a take, and so reaches the report.
                Err(error) => match error.path() {
                    Some(path) if !path.exists() && may_be_recording(path) => add(path)?,
                    _ => self.warnings.push(error.to_string()),
                },
            }
        }
        Ok(())
    }
}

/// The paths of a list, saved as any editor would.
fn read_list(list: &Path) -> Result<Vec<PathBuf>> {
    let bytes = std::fs::read(list).with_context(|| format!("cannot read {}", list.display()))?;
    let text = decode_text(&bytes).with_context(|| format!("{} is not text", list.display()))?;
    let lines = text.lines().map(|line| line.trim().trim_matches('"'));
    Ok(lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(PathBuf::from).collect())
}

/// Each path, counted from the deepest folder that holds them all.
fn places_in_tree(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut absolute = Vec::new();
    for path in paths {
        absolute.push(without_parent_steps(&std::path::absolute(path)?));
    }
    let root = absolute.iter().map(|path| nearest_folder(path)).reduce(common_start).unwrap_or_default();
    let root_depth = root.components().count();
    let place = |path: &PathBuf| {
        let below_root = path.components().skip(root_depth);
        below_root.filter(|part| matches!(part, Component::Normal(_))).collect()
    };
    Ok(absolute.iter().map(place).collect())
}

fn nearest_folder(path: &Path) -> PathBuf {
    if path.is_dir() { path.to_owned() } else { path.parent().unwrap_or(path).to_owned() }
}

fn common_start(a: PathBuf, b: PathBuf) -> PathBuf {
    let pairs = a.components().zip(b.components());
    pairs.take_while(|(a, b)| a == b).map(|(part, _)| part).collect()
}

/// The path with each `..` worked out, so that none can lead out of the mirrored tree.
fn without_parent_steps(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}

/// Refuses results that would replace each other, even where case is ignored, or a take.
pub fn check_names(takes: &[Take], outputs_of: impl Fn(&Take) -> Vec<PathBuf>) -> Result<()> {
    let inputs: HashMap<PathBuf, &Take> = takes.iter().map(|take| (resolved(&take.path), take)).collect();
    let mut written = HashMap::new();
    for take in takes {
        let name = take.path.display();
        for output in outputs_of(take) {
            if let Some(lost) = inputs.get(&resolved(&output)) {
                let lost = lost.path.display();
                bail!("the result of {name} would replace {lost}; choose another folder for the results");
            }
            if let Some(other) = written.insert(output.to_string_lossy().to_lowercase(), take) {
                let other = other.path.display();
                bail!("{other} and {name} would both be written to {}; rename one", output.display());
            }
        }
    }
    Ok(())
}
