//! The recipes that a user can choose from, and a search among them.

use std::path::Path;
use std::sync::Arc;

use melisma_engine::{Library, Patch};

use crate::error::Error;
use crate::library::{PatchLibrary, personal_names};

/// The group of the recipes in the user's own folder.
pub const PERSONAL_GROUP: &str = "yours";

pub struct Recipe {
    pub name: String,
    pub group: &'static str,
    pub patch: Arc<Patch>,
}

impl Recipe {
    /// A recipe by its name, or a patch by its path.
    pub fn open(named: &Path) -> Result<Self, Error> {
        let name = named.display().to_string();
        let group = match melisma_patches::named(&name) {
            _ if personal_names().contains(&name) => PERSONAL_GROUP,
            Some(built_in) => built_in.group,
            None => "",
        };
        Ok(Self { name, group, patch: PatchLibrary::default().open(named)? })
    }

    /// Every recipe, the user's own first. One that is broken must not hide the others.
    pub fn all(mut on_error: impl FnMut(Error)) -> Vec<Self> {
        let opened = PatchLibrary::default().names().into_iter().map(|name| Self::open(Path::new(&name)));
        opened.filter_map(|recipe| recipe.map_err(&mut on_error).ok()).collect()
    }

    pub fn description(&self) -> &str {
        self.patch.about("description").unwrap_or_default()
    }

    pub fn keywords(&self) -> &str {
        self.patch.about("keywords").unwrap_or_default()
    }

    /// Whether every word of a search is in its name, group, description or keywords.
    pub fn is_found_by(&self, search: &str) -> bool {
        let plain = |text: &str| text.to_lowercase().replace('-', "");
        let text = plain(&[&self.name, self.group, self.description(), self.keywords()].join(" "));
        plain(search).split_whitespace().all(|word| text.contains(word))
    }
}
