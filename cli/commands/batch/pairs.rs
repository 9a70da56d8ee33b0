//! Files that belong to one take each, such as its TextGrid or its EGG.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use melisma_host::Chain;
use melisma_host::stored::NamedPart;

use crate::arg_values::NamedPath;

/// In a pattern, this stands for the take's name without its extension.
const NAME: &str = "{}";
/// In the usual patterns, this stands for the take's extension.
const EXTENSION: &str = "{extension}";
const TEXT_GRID_PATTERNS: [&str; 3] = ["{}.TextGrid", "{}.textgrid", "{}.TEXTGRID"];
const EGG_PATTERNS: [&str; 7] = [
    "{}.egg",
    "{}.EGG",
    "{}.egg.wav",
    "{}.egg.{extension}",
    "{}_egg.{extension}",
    "{}_EGG.{extension}",
    "{}-egg.{extension}",
];

/// How one input finds its file for each take.
struct Rule {
    input: String,
    patterns: Vec<String>,
    /// The user has asked for it, so a take without its file fails.
    is_required: bool,
}

pub struct Pairing {
    rules: Vec<Rule>,
}

/// What one take is paired with.
#[derive(Default)]
pub struct Companions {
    /// Each input, with its file and any choice after that.
    pub found: Vec<(String, PathBuf)>,
    pub warnings: Vec<String>,
}

impl Pairing {
    /// The rules that were asked for, and the usual ones for inputs that nothing else feeds.
    pub fn new(asked: &[NamedPath], chain: &Chain) -> Result<Self> {
        let mut rules = Vec::new();
        for NamedPath { name, path } in asked {
            let pattern = path.to_string_lossy().into_owned();
            let input = name.clone().unwrap_or_default();
            ensure!(
                name.is_some() && pattern.contains(NAME),
                "`--pair` takes an input and a pattern, such as `egg={NAME}.egg`"
            );
            let is_free =
                chain.patch().inputs().skip(1).any(|known| known.name == input) && !chain.is_connected(&input);
            ensure!(is_free, "the patch has no free input `{input}` to pair");
            rules.push(Rule { input, patterns: vec![pattern], is_required: true });
        }
        for input in chain.patch().inputs().skip(1) {
            let usual: &[&str] = match (input.name, input.signal) {
                (_, "intervals") => &TEXT_GRID_PATTERNS,
                ("egg", "audio") => &EGG_PATTERNS,
                _ => continue,
            };
            if !chain.is_connected(input.name) && rules.iter().all(|rule| rule.input != input.name) {
                let patterns = usual.iter().map(|&pattern| pattern.to_owned()).collect();
                rules.push(Rule { input: input.name.to_owned(), patterns, is_required: false });
            }
        }
        Ok(Self { rules })
    }

    /// Drops the usual rules for which no take has a file, and the takes that are another's companion.
    pub fn fit_to<Take>(&mut self, takes: &mut Vec<Take>, path_of: impl Fn(&Take) -> &PathBuf) {
        self.rules.retain(|rule| rule.is_required || takes.iter().any(|take| rule.find(path_of(take)).is_some()));
        let mut companions = HashSet::new();
        for take in takes.iter().map(&path_of) {
            companions.extend(self.paths_for(take).into_iter().filter(|path| path != take));
        }
        takes.retain(|take| !companions.contains(path_of(take)));
    }

    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().map(|rule| rule.input.as_str())
    }

    /// The files that a take is paired with.
    pub fn paths_for(&self, take: &Path) -> Vec<PathBuf> {
        self.rules.iter().filter_map(|rule| Some(NamedPart::new(&rule.find(take)?).path)).collect()
    }

    pub fn companions(&self, take: &Path) -> Result<Companions> {
        let mut companions = Companions::default();
        for rule in &self.rules {
            if let Some(named) = rule.find(take) {
                companions.found.push((rule.input.clone(), named));
                continue;
            }
            let lack = format!("there is no {} for `{}`", filled_in(&rule.patterns[0], take).display(), rule.input);
            ensure!(!rule.is_required, lack);
            companions.warnings.push(format!("{lack}, so this take was done without"));
        }
        Ok(companions)
    }
}

impl Rule {
    fn find(&self, take: &Path) -> Option<PathBuf> {
        let mut candidates = self.patterns.iter().map(|pattern| filled_in(pattern, take));
        // A take can be its own companion only by a choice, such as of its other channel.
        candidates.find(|named| named != take && NamedPart::new(named).path.is_file())
    }
}

/// A pattern is counted from the take's folder.
fn filled_in(pattern: &str, take: &Path) -> PathBuf {
    let stem = take.file_stem().unwrap_or_default().to_string_lossy();
    let extension = take.extension().unwrap_or_default().to_string_lossy();
    take.with_file_name(pattern.replace(EXTENSION, &extension).replace(NAME, &stem))
}
