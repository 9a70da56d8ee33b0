//! Gets commands and new graphs to the audio thread, and takes back what it is done with.

use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, ensure};
use melisma_engine::{Changes, Processor};

use super::link::{Change, Command, EditingSide, Update};
use super::live_graph::LiveGraph;
use super::news::News;
use super::setup::LiveSetup;
use crate::chain::Chain;
use crate::error::{Error, Message};
use crate::system::Instant;

/// Connects the inputs of a chain afresh, since a save may have changed them.
pub type Connector = Box<dyn Fn(Chain) -> Result<Chain, Error> + Send>;

/// A newer edit waits for a swap that is heard sooner than this, and cancels a slower one.
const LONGEST_WAIT_SECONDS: f64 = 0.15;

/// The update that the audio thread has.
struct Sent {
    saved_at: Option<Instant>,
    changes: Option<Changes>,
    /// What was played before, once this has been asked to give way.
    way_back: Option<LiveSetup>,
    /// The same until then, for a swap that is slow to be heard.
    played_before: Option<LiveSetup>,
}

/// It has one update under way at a time.
pub(super) struct Delivery {
    pub link: EditingSide,
    pub device_hz: u32,
    /// A plug-in's player can be reset, and needs a spare graph for that.
    pub sends_spares: bool,
    /// The audio thread runs another patch altogether, so no swap can lead from it.
    pub must_restart: bool,
    pub is_muted: bool,
    sent: Option<Sent>,
    /// What the audio thread has gone back to, after a swap was cancelled.
    fallen_back_to: Option<LiveSetup>,
}

impl Delivery {
    pub fn new(link: EditingSide, device_hz: u32) -> Self {
        Self {
            link,
            device_hz,
            sends_spares: false,
            must_restart: false,
            is_muted: false,
            sent: None,
            fallen_back_to: None,
        }
    }

    pub fn has_player(&self) -> bool {
        !self.link.commands.is_abandoned()
    }

    pub fn try_send(&mut self, command: Command) -> bool {
        self.has_player() && self.link.commands.push(command).is_ok()
    }

    /// Whether the next update must wait.
    pub fn is_busy(&self) -> bool {
        self.has_player() && (self.sent.is_some() || self.link.commands.is_full())
    }

    /// Asks for a slow swap to be given up, since a newer edit waits.
    pub fn make_way(&mut self) {
        if self.sent.as_ref().is_some_and(|sent| sent.played_before.is_some())
            && self.try_send(Command::Cancel)
            && let Some(sent) = &mut self.sent
        {
            sent.way_back = sent.played_before.take();
        }
    }

    /// Whether the audio thread plays an older setup than the last that was sent.
    pub fn has_fallen_back(&self) -> bool {
        self.fallen_back_to.is_some()
    }

    /// Frees what has come back, and tells of it.
    pub fn take_back(&mut self, setup: &LiveSetup, tell: &mut dyn FnMut(News)) {
        self.take_runaways(tell);
        self.take_spent_update(setup, tell);
        self.link.probes.free_spent();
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

    fn take_spent_update(&mut self, setup: &LiveSetup, tell: &mut dyn FnMut(News)) {
        let Ok(update) = self.link.spent_updates.pop() else { return };
        let Some(Sent { saved_at, changes, way_back, .. }) = self.sent.take() else { return };
        if matches!(&update.change, Some(Change::Swap(Some(swap))) if swap.is_cancelled()) {
            self.fallen_back_to = way_back;
        } else if let Some((saved_at, begun)) = saved_at.zip(update.begun) {
            let wait_frames = changes.as_ref().map_or(0, |changes| changes.wait_frames);
            let wait_seconds = wait_frames as f64 * setup.graph.clock().frame_seconds();
            tell(News::Reloaded { seconds: (begun - saved_at).as_secs_f64() + wait_seconds, changes });
        }
    }

    /// Takes the sound from one setup to the next.
    pub fn send_update(&mut self, old: &LiveSetup, new: &LiveSetup, saved_at: Option<Instant>) -> Result<()> {
        let old = self.fallen_back_to.clone().unwrap_or_else(|| old.clone());
        // A muted graph has nothing worth keeping.
        let may_swap = !self.is_muted && !self.must_restart && old.has_sources_of(new);
        let swap = if may_swap { Processor::prepare_swap(&old.graph, &new.graph) } else { None };
        let change = match swap {
            Some(mut swap) => {
                // The chain has every value that was set, and the new graph was compiled from it.
                swap.forget_set_params();
                Change::Swap(Some(swap))
            }
            None => Change::Restart(Box::new(new.live_graph(self.device_hz)?)),
        };
        let wait_frames = match &change {
            Change::Swap(Some(swap)) => swap.changes().wait_frames,
            _ => 0,
        };
        let is_slow = wait_frames as f64 * new.graph.clock().frame_seconds() > LONGEST_WAIT_SECONDS;
        self.send(Some(change), new, saved_at)?;
        if let Some(sent) = &mut self.sent {
            sent.played_before = is_slow.then_some(old);
        }
        self.fallen_back_to = None;
        self.is_muted = false;
        self.must_restart = false;
        Ok(())
    }

    /// Sends a new spare graph if a reset has used up the last.
    pub fn renew_spare(&mut self, setup: &LiveSetup) -> Result<()> {
        if self.link.meters.wants_spare.swap(false, Relaxed) { self.send(None, setup, None) } else { Ok(()) }
    }

    pub fn spare_for(&self, setup: &LiveSetup) -> Result<Option<Box<LiveGraph>>> {
        self.sends_spares.then(|| setup.live_graph(self.device_hz).map(Box::new)).transpose()
    }

    fn send(&mut self, change: Option<Change>, setup: &LiveSetup, saved_at: Option<Instant>) -> Result<()> {
        let changes = match &change {
            Some(Change::Swap(Some(swap))) => Some(swap.changes().clone()),
            _ => None,
        };
        let update = Update { change, spare: self.spare_for(setup)?, begun: None };
        let is_sent = self.try_send(Command::Update(Box::new(update)));
        ensure!(is_sent || !self.has_player(), "the audio thread has stopped");
        self.sent = Some(Sent { saved_at, changes, way_back: None, played_before: None });
        Ok(())
    }
}
