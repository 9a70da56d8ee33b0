//! A patch file as it stands in an editor.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use melisma_host::library::{PatchLibrary, STANDARD_REGISTRY};
use melisma_host::system::folder_of;

use super::type_info::{KeyInfo, TypeInfo};
use super::words::{Word, words_of};

pub struct Draft {
    pub(super) path: PathBuf,
    pub(super) text: String,
    pub(super) words: Vec<Word>,
    /// It has this text in place of the file's.
    pub(super) library: Arc<PatchLibrary>,
}

impl Draft {
    /// Other patch files are looked for beside `path`, which need not exist.
    pub fn new(path: &Path, text: &str) -> Self {
        let library = Arc::new(PatchLibrary::with_drafts([(path.to_owned(), text.to_owned())]));
        Self { path: path.to_owned(), text: text.to_owned(), words: words_of(text), library }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn word_at(&self, place: usize) -> Option<&Word> {
        self.words.iter().find(|word| word.touches(place))
    }

    /// The keys of a table in the patch or part that `near` stands in. A dotted one may come twice.
    pub(super) fn keys_of<'a>(&'a self, table: &'a [&str], near: &'a Word) -> impl Iterator<Item = &'a Word> {
        self.words.iter().filter(move |word| word.is_key && word.part == near.part && word.path == table)
    }

    pub(super) fn value_of(&self, path: &[&str], part: Option<&str>) -> Option<&str> {
        let is_it = |word: &&Word| !word.is_key && word.part.as_deref() == part && word.path == path;
        self.words.iter().find(is_it).map(|word| word.text.as_str())
    }

    pub(super) fn part_names(&self) -> impl Iterator<Item = &str> {
        self.words.iter().filter(|word| word.is_key && word.path == ["parts"]).map(|word| word.text.as_str())
    }

    pub(super) fn type_of_node(&self, node: &str, near: &Word) -> Option<TypeInfo> {
        self.type_named(self.value_of(&["nodes", node, "type"], near.part.as_deref())?)
    }

    pub(super) fn type_named(&self, name: &str) -> Option<TypeInfo> {
        if self.part_names().any(|part| part == name) {
            return Some(self.part_named(name));
        }
        if let Some(declaration) = STANDARD_REGISTRY.get(name) {
            return Some(TypeInfo::of_node(declaration));
        }
        let named = self.file_of_type(name).unwrap_or_else(|| name.into());
        self.library.open(&named).ok().map(|patch| TypeInfo::of_patch(&patch))
    }

    /// The file that a type such as `./parts/half.toml` names. One that starts at a root is not followed,
    /// since it might lie on a network.
    pub(super) fn file_of_type(&self, name: &str) -> Option<PathBuf> {
        let relative = name.trim_start_matches(['/', '\\']);
        name.contains(['/', '\\', '.']).then(|| folder_of(&self.path).join(relative))
    }

    fn part_named(&self, name: &str) -> TypeInfo {
        let doc = self.value_of(&["patch", "description"], Some(name)).unwrap_or("A part of this file.");
        let mut info = TypeInfo { doc: doc.to_owned(), ..TypeInfo::default() };
        let key_named = |name: &str| KeyInfo { name: name.to_owned(), ..KeyInfo::default() };
        for word in self.words.iter().filter(|word| word.part.as_deref() == Some(name)) {
            match (&word.path()[..], word.text.as_str()) {
                (["params"], param) => info.keys.push(key_named(param)),
                (["nodes", node, "type"], "input") => info.keys.push(key_named(node)),
                (["nodes", node, "type"], "output") => info.ports.push((*node).to_owned()),
                _ => {}
            }
        }
        info
    }
}
