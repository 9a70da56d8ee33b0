//! The editing thread's hold on what is played. This file compiles saves and new values; its
//! modules set params, choose what is heard, and serve a plug-in.

mod hosted;
mod listening;
mod params;

use std::sync::Arc;

use anyhow::Result;

use self::listening::Listening;
use self::params::WaitingValues;
use super::delivery::{Connector, Delivery};
use super::history::History;
use super::link::link;
use super::meters::Meters;
use super::news::News;
use super::player::Player;
use super::setup::LiveSetup;
use crate::chain::Chain;
use crate::library::PatchLibrary;
use crate::system::{Instant, Snapshot};

/// Sends one update at a time, and always the latest.
pub struct Reloader {
    /// The last one that compiled, with the params that have been set on it since.
    setup: LiveSetup,
    delivery: Delivery,
    saves: Saves,
    waiting: WaitingValues,
    listening: Listening,
    history: History,
    /// Only in a plug-in host.
    connector: Option<Connector>,
}

struct Saves {
    /// What the last load found on disk, whether or not that compiled.
    files: Snapshot,
    /// When the latest was made, if it has not been read.
    waiting: Option<Instant>,
    read: usize,
    heard: usize,
}

impl Reloader {
    /// The player goes to the audio thread.
    pub fn start(setup: LiveSetup, device_hz: u32) -> Result<(Self, Player)> {
        let (audio_side, editing_side) = link();
        let player = Player::new(setup.live_graph(device_hz)?, audio_side, device_hz);
        let reloader = Self {
            saves: Saves {
                files: [setup.chain.library().snapshot(), setup.chain.table_files()].concat(),
                waiting: None,
                read: 0,
                heard: 0,
            },
            setup,
            delivery: Delivery::new(editing_side, device_hz),
            waiting: WaitingValues::default(),
            listening: Listening::default(),
            history: History::default(),
            connector: None,
        };
        Ok((reloader, player))
    }

    pub fn setup(&self) -> &LiveSetup {
        &self.setup
    }

    pub fn meters(&self) -> &Meters {
        &self.delivery.link.meters
    }

    /// The files to watch.
    pub fn files(&self) -> &Snapshot {
        &self.saves.files
    }

    /// How many saves have been read, whether or not they compiled.
    pub fn saves_read(&self) -> usize {
        self.saves.read
    }

    /// How many of those compiled.
    pub fn saves_heard(&self) -> usize {
        self.saves.heard
    }

    /// What made the sound that was played, for a recording of it to state.
    pub fn provenance(&self) -> String {
        let chain = &self.setup.chain;
        let at_end = chain.provenance(&chain.values());
        match &self.history.changes(self.saves.heard)[..] {
            [] => at_end,
            changes => format!("{at_end}; as at the end, after live changes to {}", changes.join(", ")),
        }
    }

    pub fn is_muted(&self) -> bool {
        self.delivery.is_muted
    }

    /// Without one, as in a plug-in that its host has switched off, edits are still compiled.
    pub fn has_player(&self) -> bool {
        self.delivery.has_player()
    }

    /// Lets `connector` connect the inputs afresh after each save.
    pub fn connect_with(&mut self, connector: Connector) {
        self.connector = Some(connector);
    }

    /// Whether the next [`poll`](Self::poll) may have to compile.
    pub fn has_waiting_edit(&self) -> bool {
        self.saves.waiting.is_some() || !self.waiting.is_empty()
    }

    pub fn note_save(&mut self, at: Instant) {
        self.saves.waiting = Some(at);
    }

    /// Takes back what the audio thread is done with, and sends the latest edit if it is free.
    /// Says whether files were read, so that those to watch may have changed.
    pub fn poll(&mut self, tell: &mut dyn FnMut(News)) -> bool {
        self.delivery.take_back(&self.setup, tell);
        if self.delivery.is_busy() {
            if self.has_waiting_edit() {
                self.delivery.make_way();
            }
            return false;
        }
        let saved_at = self.saves.waiting.take();
        let outcome = if saved_at.is_some() {
            self.load_save(saved_at, tell)
        } else if !self.waiting.is_empty() {
            self.load_values(tell)
        } else if self.delivery.has_fallen_back() {
            // The edit that it gave way to has failed.
            self.play(self.setup.clone(), None)
        } else {
            self.delivery.renew_spare(&self.setup)
        };
        if let Err(error) = outcome {
            tell(News::Failed(error.into()));
        }
        saved_at.is_some()
    }

    fn load_save(&mut self, saved_at: Option<Instant>, tell: &mut dyn FnMut(News)) -> Result<()> {
        let library = Arc::new(PatchLibrary::default());
        let table_files = self.setup.chain.table_files();
        let mut chain = self.setup.chain.reloaded_in(&library).and_then(Chain::with_tables_reread);
        if let Some(connector) = &self.connector {
            chain = chain.and_then(connector);
        }
        if let Ok(chain) = &mut chain {
            for name in chain.forget_refused_params() {
                tell(News::Warning(
                    format!("`{name}` no longer takes the value it was set to, and is back at its default").into(),
                ));
            }
        }
        let chain = chain.map_err(anyhow::Error::from);
        let setup = chain.and_then(|chain| self.setup.with_chain(chain, &mut |warning| tell(News::Warning(warning))));
        self.saves.files = [library.snapshot(), table_files].concat();
        self.saves.read += 1;
        let setup = setup?;
        for warning in setup.warnings() {
            tell(News::Warning(warning));
        }
        self.waiting.params.retain(|(name, _)| setup.chain.patch().param(name).is_some());
        self.saves.heard += 1;
        self.play(setup, saved_at)
    }

    fn load_values(&mut self, tell: &mut dyn FnMut(News)) -> Result<()> {
        let chain = self.latest_chain();
        self.waiting = WaitingValues::default();
        let setup = self.setup.with_chain(chain, &mut |warning| tell(News::Warning(warning)))?;
        self.play(setup, None)
    }

    fn play(&mut self, setup: LiveSetup, saved_at: Option<Instant>) -> Result<()> {
        self.delivery.send_update(&self.setup, &setup, saved_at)?;
        self.setup = setup;
        self.end_solo_of_lost_wire();
        Ok(())
    }
}
