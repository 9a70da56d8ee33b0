//! The patches that the param `Patch` chooses among.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use melisma_host::Chain;
use melisma_host::library::personal_names;

use crate::layout::{Layout, Wants};

/// A param's range is fixed, like the number of params. With 128 steps each place is exact as a share
/// in single precision, which a VST3 host stores and may round down.
pub const MENU_LENGTH: usize = 129;
const TRIAL_RATE_HZ: u32 = 48000;

/// The list as it was first released. A lane of automation holds places in it, so these keep theirs.
const FIRST_LIST: &str = "demo sing lf-vowel formant-choir breathy whisper vibrato shift tune harmony rough revoice \
    dynamics crescendo breathy-choir stereo-choir soft-vibrato vocoder compress de-ess room lp-roundtrip mq-resynth \
    lf-excite vibrato-study dynamics-paper source-filter harmonic-split chorister double synth";

/// Those that make sound in time, and need no more than a track, its notes and a side chain.
static PLAYABLE_RECIPES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let recipes = melisma_patches::RECIPES.iter().filter(|recipe| recipe.group != "parts");
    recipes.map(|recipe| recipe.name).filter(|name| is_playable(name)).collect()
});

fn is_playable(recipe: &str) -> bool {
    let Ok(chain) = Chain::open(recipe) else { return false };
    let graph = Layout::MONO.connector(Wants::default())(chain).and_then(|chain| chain.graph(TRIAL_RATE_HZ, 1));
    graph.is_ok_and(|graph| graph.taps()[0].signal().name() == "audio")
}

pub struct Menu {
    /// Each is a recipe's name or a path.
    entries: Vec<Option<PathBuf>>,
    pub chosen: usize,
    /// Whether any of the user's recipes found no room.
    pub has_overflowed: bool,
}

impl Menu {
    pub fn with(chosen: &Path) -> Self {
        let mut menu = Self { entries: vec![None; MENU_LENGTH], chosen: 0, has_overflowed: false };
        let personal = personal_names();
        for name in FIRST_LIST.split(' ').filter(|name| personal.iter().all(|own| own != name)) {
            menu.add(Path::new(name));
        }
        menu.chosen = menu.add(chosen).unwrap_or_default();
        menu.add_personal_recipes();
        for name in PLAYABLE_RECIPES.iter() {
            menu.add(Path::new(name));
        }
        menu
    }

    /// Says whether there were new ones.
    pub fn add_personal_recipes(&mut self) -> bool {
        let count = |menu: &Self| menu.entries.iter().flatten().count();
        let before = count(self);
        for name in personal_names() {
            self.has_overflowed |= self.add(Path::new(&name)).is_none();
        }
        count(self) > before
    }

    fn add(&mut self, named: &Path) -> Option<usize> {
        let known = self.entries.iter().position(|entry| entry.as_deref() == Some(named));
        let position = known.or_else(|| self.entries.iter().position(Option::is_none))?;
        self.entries[position] = Some(named.to_owned());
        Some(position)
    }

    /// A host may restore the param's value along with the state. So a stored patch goes back to its
    /// stored place, whatever this machine's recipes are.
    pub fn restore(&mut self, named: &Path, position: usize) {
        self.chosen = position.min(MENU_LENGTH - 1);
        let found_at = self.add(named).unwrap_or(self.chosen);
        self.entries.swap(found_at, self.chosen);
        self.entries[self.chosen] = Some(named.to_owned());
    }

    pub fn entry(&self, position: usize) -> Option<&Path> {
        self.entries.get(position)?.as_deref()
    }

    pub fn label(&self, position: usize) -> String {
        match self.entry(position).and_then(Path::file_name) {
            Some(name) => name.display().to_string(),
            None => format!("({})", position + 1),
        }
    }
}
