//! What all tabs share: it carries out their actions, and sums up what is playing.

use std::sync::Arc;

use anyhow::{Result, ensure};
use melisma_engine::{NameId, Quantity};
use melisma_host::live::{News, Reloader, Transport};

use crate::editor::SharedFile;
use crate::edits::{self, Comparison};
use crate::posted::{Posted, RunningPatch};
use crate::protocol::Action;
use crate::roll::Roll;
use crate::views::{self, LevelMeter, Marks, Status};

#[derive(Default)]
pub struct Session {
    status: Status,
    comparison: Comparison,
    level: LevelMeter,
    file: SharedFile,
    roll: Roll,
    /// The patch at the last call, to tell what a save has changed.
    patch: Option<Arc<RunningPatch>>,
    saves_heard: usize,
    /// The take's start and end, and the message with its waveform.
    take: Option<(Option<[f64; 2]>, Arc<str>)>,
}

impl Session {
    /// Takes note of what came of an edit.
    pub fn tell(&mut self, news: &News) {
        self.status.tell(news);
    }

    /// Catches up with saves and values. To be called before tabs' actions are carried out.
    pub fn follow(&mut self, reloader: &Reloader) {
        self.status.follow(reloader);
        self.file.follow(reloader);
        self.follow_patch(reloader);
    }

    /// What cannot be done is told in the next posting.
    pub fn carry_out(&mut self, action: Action, reloader: &mut Reloader) {
        if let Err(error) = self.act(action, reloader) {
            self.status.refuse(&error.into());
        }
    }

    fn act(&mut self, action: Action, reloader: &mut Reloader) -> Result<()> {
        match action {
            Action::SetParam { name, value } => edits::set_param(reloader, &name, value)?,
            Action::SetNumber { path, node, key, value } => edits::set_number(reloader, &path, &node, &key, value)?,
            Action::Compare => self.comparison.change_over(reloader)?,
            Action::Revert => reloader.set_values(Default::default()),
            Action::Keep | Action::KeepAsOwn => {
                let unheard = self.comparison.unheard_in_full(reloader);
                self.status.confirm(edits::keep(reloader, matches!(action, Action::KeepAsOwn))?);
                self.comparison.set_unheard(unheard);
            }
            Action::Save { text, base, author } => self.file.save(&text, base, author, reloader)?,
            Action::SavePreset => self.status.confirm(edits::save_preset(reloader)?),
            Action::SaveNotes { text } => self.roll.save(&text, reloader)?,
            Action::Pause => reloader.toggle_pause(),
            Action::Bypass => reloader.toggle_bypass(),
            Action::Solo { wire } => {
                ensure!(reloader.solo(wire.as_deref()), "only an audio wire that runs can be heard")
            }
            Action::Seek { seconds } => reloader.seek_to(seconds),
            Action::Loop { seconds } => {
                ensure!(seconds.is_none_or(|[start, end]| start < end), "a loop must end after it starts");
                reloader.set_transport(Transport { loop_seconds: seconds, ..reloader.transport() });
            }
        }
        Ok(())
    }

    fn follow_patch(&mut self, reloader: &Reloader) {
        let listing = reloader.setup().listing();
        let live_params = live_params(reloader);
        let marks = match &self.patch {
            Some(known) if Arc::ptr_eq(&known.listing, listing) && known.live_params == live_params => return,
            Some(known) if reloader.saves_heard() == self.saves_heard => known.marks.clone(),
            Some(known) => Arc::new(Marks::between(&known.listing, &known.live_params, listing)),
            None => Arc::default(),
        };
        self.saves_heard = reloader.saves_heard();
        self.patch = Some(Arc::new(RunningPatch { listing: listing.clone(), live_params, marks }));
    }

    pub fn posting(&mut self, reloader: &Reloader) -> Posted {
        let Some(patch) = self.patch.clone() else { return Posted::default() };
        let take_seconds = reloader.setup().take_seconds();
        self.take.take_if(|(known_seconds, _)| *known_seconds != take_seconds);
        let (_, take) = self.take.get_or_insert_with(|| (take_seconds, views::take(reloader.setup()).into()));
        let [notes, curve] = self.roll.messages(reloader);
        let messages = vec![
            curve,
            notes,
            take.clone(),
            views::state(reloader, &patch.live_params, self.comparison.heard_set()).into(),
            self.status.message(reloader).into(),
            self.file.message(),
            self.level.message(reloader.meters()).into(),
        ];
        Posted { patch: Some(patch), file: self.file.path().map(Into::into), messages }
    }
}

fn live_params(reloader: &Reloader) -> Vec<(NameId, Quantity)> {
    let setup = reloader.setup();
    let mut values = Vec::new();
    for (name, value) in setup.chain.given_params() {
        if setup.graph.live_params().any(|live| live == name) {
            let number = setup.chain.patch().param(name).and_then(|param| param.count(value));
            values.extend(number.map(|number| (name.as_str().into(), number)));
        }
    }
    values
}
