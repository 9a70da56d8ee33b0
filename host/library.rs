//! Finding patches: files, the user's own recipes, and the built-in ones.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use melisma_engine::{Library, Patch, Source, did_you_mean, limits};

use crate::files::pending::{folder_of, resolved};
use crate::recipes::BUILT_IN;

/// The folder of the user's own recipes.
pub fn personal_folder() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let settings = || {
        variable("XDG_CONFIG_HOME").or_else(|| variable("APPDATA")).or_else(|| Some(variable("HOME")?.join(".config")))
    };
    variable("MELISMA_RECIPES").or_else(|| Some(settings()?.join("melisma").join("recipes")))
}

pub fn personal_names() -> Vec<String> {
    let entries = personal_folder().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let mut names: Vec<String> =
        entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".toml")?.to_owned())).collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}

fn built_in(name: &str) -> Option<Source> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(name, text)| Source::new(*name, *text))
}

fn has_patch_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// A patch file's bytes, read no further than shows that it is too large.
pub fn read_bytes(path: &Path) -> std::io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(std::io::Error::other("it is not a file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::PATCH_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

/// Each file that was asked for, with what it held if it could be read.
pub type Snapshot = Vec<(PathBuf, Option<Vec<u8>>)>;

/// The patches of one compilation.
#[derive(Default)]
pub struct Shelf {
    /// The path that each source's name stands for.
    paths: RefCell<HashMap<String, PathBuf>>,
    read: RefCell<Snapshot>,
}

impl Shelf {
    /// The patch that the command line names: a file, or a recipe.
    pub fn open(&self, named: &Path) -> Result<Arc<Patch>> {
        let name = named.to_str().filter(|_| named.components().count() == 1 && !has_patch_extension(named));
        let source =
            match name.map(|name| self.recipe(name, None)).transpose().map_err(|cause| anyhow!(cause))?.flatten() {
                Some(source) => source,
                None if name.is_none() || named.is_file() => self.file(named).map_err(|cause| anyhow!(cause))?,
                None => {
                    let hint = did_you_mean(name.unwrap_or_default(), self.names().iter().map(String::as_str));
                    let hint = hint.unwrap_or("`melisma recipes` lists them".to_owned());
                    return Err(anyhow!("there is no recipe or file `{}`; {hint}", named.display()));
                }
            };
        Ok(Arc::new(Patch::parse(source)?))
    }

    pub fn snapshot(&self) -> Snapshot {
        self.read.borrow().clone()
    }

    fn file(&self, path: &Path) -> Result<Source, String> {
        let (bytes, target) = (read_bytes(path), resolved(path));
        self.read.borrow_mut().push((path.to_owned(), bytes.as_ref().ok().cloned()));
        let bytes = bytes.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let mut paths = self.paths.borrow_mut();
        let known = paths.iter().find(|(_, known)| resolved(known) == target).map(|(name, _)| name.clone());
        let name = known.unwrap_or_else(|| path.display().to_string());
        paths.entry(name.clone()).or_insert_with(|| path.to_owned());
        Source::decode(name, &bytes).map_err(|report| report.diagnostics()[0].summary())
    }

    /// A recipe of the user's own comes first, so that a later built-in one cannot take its name.
    /// From within itself, though, its name means the built-in one that it wraps.
    fn recipe(&self, name: &str, from: Option<&Path>) -> Result<Option<Source>, String> {
        let own = personal_folder().map(|folder| folder.join(format!("{name}.toml"))).filter(|path| path.exists());
        let is_itself = own.as_deref().map(resolved) == from.map(resolved);
        match (own, built_in(name)) {
            (Some(path), built_in) if !is_itself || built_in.is_none() => self.file(&path).map(Some),
            (_, built_in) => Ok(built_in),
        }
    }
}

impl Library for Shelf {
    fn find(&self, name: &str, from: &Source) -> Result<Option<Source>, String> {
        // Built-in recipes are made of built-in recipes alone.
        let Some(from) = self.paths.borrow().get(from.name()).cloned() else { return Ok(built_in(name)) };
        if !name.contains(['/', '\\', '.']) {
            return self.recipe(name, Some(&from));
        }
        if !has_patch_extension(Path::new(name)) {
            return Err(format!("`{name}` is not a patch: a patch's file name ends in .toml"));
        }
        // A patch that is reached through a link has its parts beside its true self.
        let from = if from.is_symlink() { resolved(&from) } else { from };
        let path = folder_of(&from).join(name.replace('\\', "/"));
        self.file(&path.components().filter(|part| *part != Component::CurDir).collect::<PathBuf>()).map(Some)
    }

    fn names(&self) -> Vec<String> {
        personal_names().into_iter().chain(BUILT_IN.iter().map(|(name, _)| (*name).to_owned())).collect()
    }
}
