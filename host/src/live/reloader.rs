//! Turns saves and new values of params into commands for the audio thread.

mod hosted;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::Result;
use melisma_engine::{Changes, Heard, NameId, Processor, Quantity};

use super::link::{Change, Command, EditingSide, Update, link};
use super::live_graph::LiveGraph;
use super::meters::Meters;
use super::player::{FADE_SECONDS, Player};
use super::rate_queue::LONGEST_FILL;
use super::setup::LiveSetup;
use super::transport::Transport;
use crate::chain::Chain;
use crate::error::{Error, Message, Warning};
use crate::library::{PatchLibrary, Snapshot};
use crate::values::Values;

/// What came of an edit.
#[derive(Debug)]
pub enum News {
    /// A save is heard, so many seconds after it was made. Without changes, the patch started afresh.
    Reloaded {
        seconds: f64,
        changes: Option<Changes>,
    },
    Warning(Warning),
    Failed(Error),
}

/// The update that the audio thread has.
struct Sent {
    saved_at: Option<Instant>,
    changes: Option<Changes>,
}

/// Connects the inputs of a chain afresh, since a save may have changed them.
pub type Connector = Box<dyn Fn(Chain) -> Result<Chain, Error> + Send>;

/// Sends one update at a time, and always the latest.
pub struct Reloader {
    /// The last one that compiled, with the params that have been set on it since.
    setup: LiveSetup,
    pub(super) link: EditingSide,
    device_hz: u32,
    waiting_save: Option<Instant>,
    /// New values that need a new graph.
    waiting_params: Vec<(String, String)>,
    /// A whole new set of values, on top of which those come.
    waiting_values: Option<Values>,
    sent: Option<Sent>,
    /// The audio thread runs another patch altogether, so no swap can lead from it.
    must_restart: bool,
    /// Only in a plug-in host.
    connector: Option<Connector>,
    /// What the last load found on disk, whether or not that compiled.
    files: Snapshot,
    saves_read: usize,
    saves_heard: usize,
    /// Each param that has been set while playing, with the value that it had before.
    first_values: Vec<(String, String)>,
    has_been_bypassed: bool,
    pub(super) has_been_soloed: bool,
    has_had_numbers_set: bool,
    is_muted: bool,
    pub(super) is_bypassed: bool,
    pub(super) soloed_wire: Option<String>,
    pub(super) transport: Transport,
}

impl Reloader {
    /// The player goes to the audio thread.
    pub fn start(setup: LiveSetup, device_hz: u32) -> Result<(Self, Player)> {
        let (audio_side, editing_side) = link();
        let player = Player::new(setup.live_graph(device_hz)?, audio_side, device_hz);
        let reloader = Self {
            files: setup.chain.library().snapshot(),
            setup,
            link: editing_side,
            device_hz,
            waiting_save: None,
            waiting_params: Vec::new(),
            waiting_values: None,
            sent: None,
            must_restart: false,
            connector: None,
            saves_read: 0,
            saves_heard: 0,
            first_values: Vec::new(),
            has_been_bypassed: false,
            has_been_soloed: false,
            has_had_numbers_set: false,
            is_muted: false,
            is_bypassed: false,
            soloed_wire: None,
            transport: Transport::default(),
        };
        Ok((reloader, player))
    }

    pub fn setup(&self) -> &LiveSetup {
        &self.setup
    }

    pub fn meters(&self) -> &Meters {
        &self.link.meters
    }

    /// The files to watch.
    pub fn files(&self) -> &Snapshot {
        &self.files
    }

    /// How many saves have been read, whether or not they compiled.
    pub fn saves_read(&self) -> usize {
        self.saves_read
    }

    /// How many of those compiled.
    pub fn saves_heard(&self) -> usize {
        self.saves_heard
    }

    /// The params that were set while playing, and have kept a new value.
    pub fn changed_params(&self) -> Vec<(String, String)> {
        let is_changed = |(name, value): &&(String, String)| {
            self.first_values.iter().any(|(known, first)| known == name && first != value)
        };
        self.setup.chain.given_params().iter().filter(is_changed).cloned().collect()
    }

    /// What made the sound that was played, for a recording of it to state.
    pub fn provenance(&self) -> String {
        let chain = &self.setup.chain;
        let mut edits: Vec<String> =
            self.first_values.iter().map(|(name, first)| format!("{name} (from {first})")).collect();
        if self.saves_heard > 0 {
            edits.push(format!("the patch (saves: {})", self.saves_heard));
        }
        if self.has_been_bypassed {
            edits.push("bypass".to_owned());
        }
        if self.has_been_soloed {
            edits.push("solo".to_owned());
        }
        if self.has_had_numbers_set {
            edits.push("numbers on nodes".to_owned());
        }
        let at_end = chain.provenance(&chain.values());
        if edits.is_empty() {
            at_end
        } else {
            format!("{at_end}; as at the end, after live changes to {}", edits.join(", "))
        }
    }

    pub fn is_muted(&self) -> bool {
        self.is_muted
    }

    pub fn is_bypassed(&self) -> bool {
        self.is_bypassed
    }

    pub fn toggle_bypass(&mut self) {
        let heard = if self.is_bypassed { Heard::Output } else { Heard::Bypass };
        if self.setup.has_dry_sound() && self.try_send(Command::ListenTo(heard)) {
            self.is_bypassed = !self.is_bypassed;
            self.has_been_bypassed = true;
            self.soloed_wire = None;
        }
    }

    pub fn seek_by(&mut self, seconds: f64) {
        self.try_send(Command::SeekBy { seconds });
    }

    /// The frame by which the sound will have faded out.
    pub fn last_frame(&self) -> u64 {
        self.link.last_frame.load(Relaxed)
    }

    pub fn stop_at(&self, frame: u64) {
        self.link.last_frame.fetch_min(frame, Relaxed);
    }

    /// Fades out and ends.
    pub fn stop(&self) {
        // The audio thread may be a fill further on than the meter says.
        let frames = (2.0 * FADE_SECONDS * self.device_hz as f32) as u64 + LONGEST_FILL as u64;
        self.stop_at(self.meters().frames_played() + frames);
    }

    /// The value that a param has, or is about to have.
    pub fn param(&self, name: &str) -> Option<&str> {
        let latest_first = self.waiting_params.iter().rev().chain(self.setup.chain.given_params());
        let (_, value) = latest_first.chain(self.setup.graph.params()).find(|(known, _)| known == name)?;
        Some(value)
    }

    /// A param that feeds only knobs is sent at once. Any other waits for a new graph, which is
    /// compiled from the last good patch whatever is on disk. Says false for one that is automated.
    pub fn set_param(&mut self, name: &str, value: String) -> bool {
        self.change_param(name, value, |reloader, quantity| reloader.try_send(Command::SetParam(name.into(), quantity)))
    }

    /// `deliver` gets a value that needs no new graph to the audio thread, or says false.
    fn change_param(&mut self, name: &str, value: String, deliver: impl FnOnce(&mut Self, Quantity) -> bool) -> bool {
        if self.setup.chain.is_automated(name) {
            return false;
        }
        self.note_first_value(name);
        self.waiting_params.retain(|(known, _)| known != name);
        let mut chain = self.setup.chain.clone();
        chain.set_unchecked(name, value.clone());
        if !self.is_muted
            && self.waiting_values.is_none()
            && let Some(quantity) = self.live_value(&chain, name)
            && deliver(self, quantity)
        {
            self.setup.chain = chain;
        } else {
            self.waiting_params.push((name.to_owned(), value));
        }
        true
    }

    fn note_first_value(&mut self, name: &str) {
        if !self.first_values.iter().any(|(known, _)| known == name) {
            self.first_values.push((name.to_owned(), self.param(name).unwrap_or_default().to_owned()));
        }
    }

    /// All that has been set, or is about to be.
    pub fn values(&self) -> Values {
        let mut values = self.waiting_values.clone().unwrap_or_else(|| self.setup.chain.given_values());
        for (name, value) in &self.waiting_params {
            values.forget_param(name);
            values.params.push((name.clone(), value.clone()));
        }
        values
    }

    /// Puts these in place of all that has been set, at one instant, by way of a new graph.
    pub fn set_values(&mut self, values: Values) {
        let before = self.values();
        for param in before.params.iter().chain(&values.params) {
            if !(before.params.contains(param) && values.params.contains(param)) {
                self.note_first_value(&param.0);
            }
        }
        self.has_had_numbers_set |= !values.numbers.is_empty();
        self.waiting_params.clear();
        self.waiting_values = Some(values);
    }

    /// What to send for a param, if the running graph can take it beside the chain's other values.
    fn live_value(&self, chain: &Chain, name: &str) -> Option<Quantity> {
        let graph = &self.setup.graph;
        let mut values = Vec::new();
        for (given, text) in chain.given_params() {
            if graph.live_params().any(|live| live == given) {
                values.push((NameId::from(given.as_str()), chain.patch().param(given)?.counts_as(text)?));
            }
        }
        graph.check_params(&values).ok()?;
        values.into_iter().find(|(id, _)| *id == name.into()).map(|(_, value)| value)
    }

    pub fn note_save(&mut self, at: Instant) {
        self.waiting_save = Some(at);
    }

    pub(super) fn try_send(&mut self, command: Command) -> bool {
        self.has_player() && self.link.commands.push(command).is_ok()
    }

    /// Without one, as in a plug-in that its host has switched off, edits are still compiled.
    pub fn has_player(&self) -> bool {
        !self.link.commands.is_abandoned()
    }

    /// Takes back what the audio thread is done with, and sends the latest edit if it is free.
    /// Says whether files were read, so that those to watch may have changed.
    pub fn tend(&mut self, tell: &mut dyn FnMut(News)) -> bool {
        self.take_runaways(tell);
        self.take_spent_update(tell);
        self.link.probes.free_spent();
        if self.has_player() && (self.sent.is_some() || self.link.commands.is_full()) {
            return false;
        }
        let saved_at = self.waiting_save.take();
        let outcome = if saved_at.is_some() {
            self.load_save(saved_at, tell)
        } else if !self.waiting_params.is_empty() || self.waiting_values.is_some() {
            self.load_params(tell)
        } else if self.link.meters.wants_spare.swap(false, Relaxed) {
            self.spare_for(&self.setup).and_then(|spare| self.send(None, spare, None))
        } else {
            Ok(())
        };
        if let Err(error) = outcome {
            tell(News::Failed(error.into()));
        }
        saved_at.is_some()
    }

    fn take_runaways(&mut self, tell: &mut dyn FnMut(News)) {
        while let Ok(runaway) = self.link.runaways.pop() {
            let culprit = runaway.node.map_or("the patch".to_owned(), |name| format!("node `{name}`"));
            let text =
                format!("muted: {culprit} ran away or stopped being a number; the next good save starts it again");
            self.is_muted = true;
            tell(News::Failed(Error::Other(Message::new(text))));
        }
    }

    fn take_spent_update(&mut self, tell: &mut dyn FnMut(News)) {
        let Ok(update) = self.link.spent_updates.pop() else { return };
        if let Some(Sent { saved_at: Some(saved_at), changes }) = self.sent.take()
            && let Some(begun) = update.begun
        {
            let wait_frames = changes.as_ref().map_or(0, |changes| changes.wait_frames);
            let wait_seconds = wait_frames as f64 * self.setup.graph.clock().frame_seconds();
            tell(News::Reloaded { seconds: (begun - saved_at).as_secs_f64() + wait_seconds, changes });
        }
    }

    fn load_save(&mut self, saved_at: Option<Instant>, tell: &mut dyn FnMut(News)) -> Result<()> {
        let library = Arc::new(PatchLibrary::default());
        let mut chain = self.setup.chain.reloaded_in(&library);
        if let Some(connector) = &self.connector {
            chain = chain.and_then(connector);
        }
        let chain = chain.map_err(anyhow::Error::from);
        let setup = chain.and_then(|chain| self.setup.with_chain(chain, &mut |warning| tell(News::Warning(warning))));
        self.files = library.snapshot();
        self.saves_read += 1;
        let setup = setup?;
        for warning in setup.warnings() {
            tell(News::Warning(warning));
        }
        self.waiting_params.retain(|(name, _)| setup.chain.patch().param(name).is_some());
        self.saves_heard += 1;
        self.send_update(setup, saved_at)
    }

    fn load_params(&mut self, tell: &mut dyn FnMut(News)) -> Result<()> {
        let mut chain = self.setup.chain.clone();
        if let Some(values) = self.waiting_values.take() {
            chain.give_values(values);
        }
        for (name, value) in self.waiting_params.drain(..) {
            chain.set_unchecked(&name, value);
        }
        let setup = self.setup.with_chain(chain, &mut |warning| tell(News::Warning(warning)))?;
        self.send_update(setup, None)
    }

    fn send_update(&mut self, setup: LiveSetup, saved_at: Option<Instant>) -> Result<()> {
        // A muted graph has nothing worth keeping.
        let may_swap = !self.is_muted && !self.must_restart && self.setup.has_sources_of(&setup);
        let swap = if may_swap { Processor::prepare_swap(&self.setup.graph, &setup.graph) } else { None };

        let change = match swap {
            Some(mut swap) => {
                // The chain has every value that was set, and the new graph was compiled from it.
                swap.forget_set_params();
                Change::Swap(Some(swap))
            }
            None => Change::Restart(Box::new(setup.live_graph(self.device_hz)?)),
        };
        self.send(Some(change), self.spare_for(&setup)?, saved_at)?;
        self.setup = setup;
        self.is_muted = false;
        self.must_restart = false;
        Ok(())
    }

    fn spare_for(&self, setup: &LiveSetup) -> Result<Option<Box<LiveGraph>>> {
        self.connector.as_ref().map(|_| setup.live_graph(self.device_hz).map(Box::new)).transpose()
    }

    fn send(&mut self, change: Option<Change>, spare: Option<Box<LiveGraph>>, saved_at: Option<Instant>) -> Result<()> {
        let changes = match &change {
            Some(Change::Swap(Some(swap))) => Some(swap.changes().clone()),
            _ => None,
        };
        let is_sent = self.try_send(Command::Update(Box::new(Update { change, spare, begun: None })));
        anyhow::ensure!(is_sent || !self.has_player(), "the audio thread has stopped");
        self.sent = Some(Sent { saved_at, changes });
        Ok(())
    }
}
