//! Finding patches: files, the user's own recipes, and the built-in ones.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use melisma_engine::{Library, Patch, Registry, Source, did_you_mean};

use crate::error::{Advice, Error, Message};
use crate::first_release::FIRST_NODE_TYPES;
use crate::patch_likeness::{has_node_tables, has_port_nodes};
use crate::system::{self, Snapshot, folder_of, resolved};

pub static STANDARD_REGISTRY: LazyLock<Registry> = LazyLock::new(melisma_nodes::registry);

fn personal_recipe(name: &str) -> Option<PathBuf> {
    Some(system::recipe_folder()?.join(format!("{name}.toml"))).filter(|path| system::exists(path))
}

pub fn personal_names() -> Vec<String> {
    let files = system::recipe_folder().map(|folder| system::file_names_in(&folder)).unwrap_or_default();
    let names = files.iter().filter_map(|file| file.strip_suffix(".toml")).filter(|name| !name.starts_with('.'));
    let mut names: Vec<String> = names.map(str::to_owned).collect();
    names.sort();
    names
}

pub fn built_in(name: &str) -> Option<Source> {
    melisma_patches::named(name).map(|recipe| Source::new(recipe.name, recipe.text))
}

/// The old and the present name of each renamed key of a node type or a built-in recipe.
pub fn renamed_keys(type_name: &str) -> Vec<(String, String)> {
    let of_node = STANDARD_REGISTRY.renamed_keys(type_name);
    let mut names: Vec<_> = of_node.map(|(old, present)| (old.to_owned(), present.to_owned())).collect();
    if STANDARD_REGISTRY.get(type_name).is_none()
        && let Some(recipe) = built_in(type_name).and_then(|source| PatchLibrary::default().parse(source).ok())
    {
        names.extend(recipe.params().filter_map(|(name, param)| Some((param.old_name()?.to_owned(), name.to_owned()))));
    }
    names
}

/// Windows takes a path that starts with two slashes, or with `\??\`, to another machine.
fn is_on_a_network(path: &str) -> bool {
    let path = path.replace('\\', "/");
    path.starts_with("//") || path.starts_with("/??/")
}

fn has_patch_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Reads each file once and remembers it. So a patch can be compiled again, as for a new value of a
/// param, whatever has become of its files. To hear a save, use a new library.
#[derive(Default)]
pub struct PatchLibrary {
    memory: Mutex<Memory>,
}

#[derive(Default)]
struct Memory {
    /// The path that each source's name stands for.
    paths: HashMap<String, PathBuf>,
    /// By where each path leads, so that one file always has one name.
    files: HashMap<PathBuf, Result<Source, String>>,
    /// By the source that asks and the type that it names.
    answers: HashMap<(String, String), Result<Option<Source>, String>>,
    snapshot: Snapshot,
    /// Texts that stand in for files, by where each path leads.
    drafts: HashMap<PathBuf, String>,
}

impl PatchLibrary {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The patch that a user names: a file, or a recipe.
    pub fn open(&self, named: &Path) -> Result<Arc<Patch>, Error> {
        let recipe_name = named.to_str().filter(|_| named.components().count() == 1 && !has_patch_extension(named));
        let unreadable = |cause: String| Error::Other(Message::new(cause));
        let recipe = match recipe_name {
            Some(name) => self.memory().recipe(name, None).map_err(unreadable)?,
            None => None,
        };
        let source = match (recipe, recipe_name) {
            (Some(source), _) => source,
            (None, Some(name)) if !system::is_file(named) => return Err(self.unknown_recipe(name)),
            (None, _) => self.memory().named_file(named).map_err(unreadable)?,
        };
        self.parse(source)
    }

    /// The patch with the params that it takes over from its nodes.
    pub(crate) fn parse(&self, source: Source) -> Result<Arc<Patch>, Error> {
        Ok(Arc::new(Patch::parse(source)?).linked(&STANDARD_REGISTRY, self))
    }

    /// A library in which these files hold these texts, to try an edit before it is saved.
    pub fn with_drafts(drafts: impl IntoIterator<Item = (PathBuf, String)>) -> Self {
        let drafts = drafts.into_iter().map(|(path, text)| (resolved(&path), text)).collect();
        Self { memory: Mutex::new(Memory { drafts, ..Memory::default() }) }
    }

    fn unknown_recipe(&self, name: &str) -> Error {
        let text = format!("there is no recipe or file `{name}`");
        let advice = STANDARD_REGISTRY.advice_for_name(name).filter(|advice| advice.contains("the recipe"));
        match advice.map(str::to_owned).or_else(|| did_you_mean(name, self.names().iter().map(String::as_str))) {
            Some(hint) => Error::Other(Message::new(format!("{text}; {hint}"))),
            None => Error::advising(text, Advice::SeeRecipes),
        }
    }

    /// Lets a patch that is only text include files and the user's recipes, as if it lay at `path`.
    pub(crate) fn place(&self, source: &Source, path: &Path) {
        self.memory().paths.insert(source.name().to_owned(), path.to_owned());
    }

    /// The file that a source was read from. A built-in recipe has none.
    pub fn path_of(&self, source_name: &str) -> Option<PathBuf> {
        self.memory().paths.get(source_name).cloned()
    }

    pub fn snapshot(&self) -> Snapshot {
        self.memory().snapshot.clone()
    }
}

impl Memory {
    /// A file that a patch or a link has chosen. Messages quote a patch's lines, so any other
    /// file is refused before it is parsed.
    fn file(&mut self, path: &Path) -> Result<Source, String> {
        let source = self.any_file(path)?;
        if has_port_nodes(source.text()) {
            return Ok(source);
        }
        Err(format!("{} is not a patch: it has no node with `type = \"output\"`", path.display()))
    }

    /// A file that the user has named may be a patch that is not finished.
    fn named_file(&mut self, path: &Path) -> Result<Source, String> {
        let source = self.any_file(path)?;
        if !system::is_link(path) && has_node_tables(source.text()) { Ok(source) } else { self.file(path) }
    }

    fn any_file(&mut self, path: &Path) -> Result<Source, String> {
        let target = resolved(path);
        // Each name is watched, also a second one for the same file.
        let is_new_name = self.snapshot.iter().all(|(known, _)| known != path);
        let bytes = match self.drafts.get(&target) {
            Some(draft) => Ok(draft.clone().into_bytes()),
            None => system::read_patch(path),
        };
        if is_new_name {
            self.snapshot.push((path.to_owned(), bytes.as_ref().ok().cloned()));
        }
        if let Some(known) = self.files.get(&target) {
            return known.clone();
        }
        let name = path.display().to_string();
        self.paths.insert(name.clone(), path.to_owned());
        let source = match bytes {
            Ok(bytes) => Source::decode(name, &bytes).map_err(|report| report.diagnostics()[0].summary()),
            Err(error) => Err(format!("cannot read {name}: {error}")),
        };
        self.files.insert(target, source.clone());
        source
    }

    /// A recipe of the user's own comes first, so that a later built-in one cannot take its name.
    /// From within itself, though, its name means the built-in one that it wraps.
    fn recipe(&mut self, name: &str, from: Option<&Path>) -> Result<Option<Source>, String> {
        let built_in = built_in(name);
        let Some(personal) = personal_recipe(name) else { return Ok(built_in) };
        let is_itself = from.is_some_and(|from| resolved(from) == resolved(&personal));
        if is_itself && built_in.is_some() { Ok(built_in) } else { self.file(&personal).map(Some) }
    }

    fn look_for(&mut self, name: &str, from: &Source) -> Result<Option<Source>, String> {
        // Built-in recipes have no path, and are made of built-in recipes alone.
        let Some(from) = self.paths.get(from.name()).cloned() else { return Ok(built_in(name)) };
        if !name.contains(['/', '\\', '.']) {
            return self.recipe(name, Some(&from));
        }
        if !has_patch_extension(Path::new(name)) {
            return Err(format!("`{name}` is not a patch: a patch's file name ends in .toml"));
        }
        if is_on_a_network(name) {
            return Err(format!("`{name}` lies on a network, which a patch may not reach; copy it beside the patch"));
        }
        // A patch that is reached through a link has its parts beside its true self.
        let from = if system::is_link(&from) { resolved(&from) } else { from };
        let path = folder_of(&from).join(name.replace('\\', "/"));
        let tidy_path: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
        self.file(&tidy_path).map(Some)
    }
}

impl Library for PatchLibrary {
    fn find(&self, name: &str, from: &Source) -> Result<Option<Source>, String> {
        let mut memory = self.memory();
        let question = (from.name().to_owned(), name.to_owned());
        if let Some(answer) = memory.answers.get(&question) {
            return answer.clone();
        }
        let answer = memory.look_for(name, from);
        memory.answers.insert(question, answer.clone());
        answer
    }

    fn takes_precedence(&self, name: &str, from: &Source) -> bool {
        if FIRST_NODE_TYPES.contains(&name) {
            return false;
        }
        // Built-in recipes have no path, and always mean the node type. So does the recipe itself.
        let Some(from) = self.memory().paths.get(from.name()).cloned() else { return false };
        personal_recipe(name).is_some_and(|personal| resolved(&personal) != resolved(&from))
    }

    fn names(&self) -> Vec<String> {
        let mut names = personal_names();
        for name in melisma_patches::RECIPES.iter().map(|recipe| recipe.name) {
            if !names.iter().any(|personal| personal == name) {
                names.push(name.to_owned());
            }
        }
        names
    }
}
