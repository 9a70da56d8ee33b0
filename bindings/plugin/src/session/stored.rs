//! A session as a project stores it.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use melisma_host::Chain;
use melisma_host::library::PatchLibrary;
use melisma_host::values::spelled;

use super::Session;
use crate::layout::Wants;
use crate::state::State;
use crate::status::Severity;
use crate::values::Control;

impl Session {
    pub fn save(&mut self) -> Result<State> {
        self.poll();
        let chain = &self.reloader.setup().chain;
        Ok(State {
            named: chain.named().to_string_lossy().into_owned(),
            bundle: chain.bundle()?,
            params: spelled(&self.reloader.values().params),
            slots: self.slots.owners(),
            menu_position: self.menu.chosen,
            wants_notes: self.wants.notes,
            wants_side_chain: self.wants.side_chain,
            is_bypassed: self.values.is_on(Control::Bypass),
        })
    }

    /// What plays is always the stored patch. If that cannot be, nothing changes.
    pub fn load(&mut self, state: State) -> Result<()> {
        let named = Path::new(&state.named);
        let library = Arc::new(PatchLibrary::default());
        // From its own files, the page can show the patch as it is written, and keep values in it.
        let unchanged =
            Chain::open_in(&library, named).ok().filter(|chain| chain.bundle().is_ok_and(|now| now == state.bundle));
        let files = library.snapshot();
        let has_changed_files = unchanged.is_none() && files.iter().any(|(_, bytes)| bytes.is_some());
        let mut chain = unchanged.map_or_else(|| Chain::from_text_named(&state.bundle, named), Ok)?;
        for (name, value) in state.params {
            chain.set_unchecked(&name, &value);
        }
        self.play_instead(chain, Wants { notes: state.wants_notes, side_chain: state.wants_side_chain })?;

        self.menu.restore(named, state.menu_position);
        self.values.set(Control::Patch, self.menu.chosen as f64);
        self.show_input_switches();
        self.values.set(Control::Bypass, state.is_bypassed.into());
        self.slots.hand_to(&state.slots);
        self.slots.ignore_moves(&self.values);
        self.watch(&files);
        self.keep_in_step();
        self.poll();
        if has_changed_files {
            let text = format!("{} differs from the project's copy, which plays until the file is saved", state.named);
            self.status.tell(Severity::Warning, text);
            self.keep_in_step();
        }
        self.notices.values = true;
        self.notices.state = false;
        Ok(())
    }
}
