//! Turns edits into parcels for the audio thread: one at a time, and always the latest.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use melisma_engine::{Audio, Graph, Patch, Swap, Wired};

use super::deck::Deck;
use super::looper::Looper;
use super::player::{Change, Parcel, Remote};
use crate::session::{Feed, Session};
use crate::terminal::summarised;

/// What came of an edit.
#[derive(Debug, PartialEq)]
pub enum News {
    Reloaded(String),
    Warning(String),
    /// On one line, and in full.
    Failed(String, String),
}

/// The patch, its sources, and what is needed to make a deck of them.
pub struct Score {
    pub session: Session,
    pub patch: Arc<Patch>,
    pub graph: Graph,
    pub region: (f64, f64),
    pub device_hz: u32,
    /// The loops at the rate they were last needed at.
    pub loops: (u32, Vec<(usize, Arc<Looper>)>),
}

/// Compiles a patch to be played.
pub fn compile(session: &mut Session, old: Option<&Patch>) -> Result<(Arc<Patch>, Graph)> {
    let (patch, shelf) = session.load()?;
    let given = session.options.params.clone();
    // A value from the keys or from `--set` gives way when its param is edited or removed.
    let default =
        |patch: &Patch, name: &str| patch.params().find(|(known, _)| *known == name).map(|(_, param)| param.default());
    session.options.params.retain(|(name, _)| old.is_none_or(|old| default(old, name) == default(&patch, name)));
    let checked = session.compile(&patch, &shelf).and_then(|graph| {
        let output = &graph.taps()[0];
        ensure!(
            output.signal() == Audio::TYPE,
            "the first output, `{}`, carries {}, and only audio can be played",
            output.name(),
            output.signal().name()
        );
        if let Some((node, reason)) = graph.offline_only().next() {
            anyhow::bail!("node `{node}` cannot be played live: {reason}; use `melisma render`");
        }
        Ok(graph)
    });
    Ok((patch, checked.inspect_err(|_| session.options.params = given)?))
}

impl Score {
    pub fn deck(&mut self, graph: &Graph, warn: &mut dyn FnMut(String)) -> Result<Deck> {
        let rate_hz = graph.clock().rate();
        if self.loops.0 != rate_hz {
            let load = |(binding, file)| Ok((binding, Arc::new(Looper::load(file, rate_hz, self.region, warn)?)));
            self.loops = (rate_hz, self.session.streams().map(load).collect::<Result<_>>()?);
        }
        let microphone = self.session.feeds.iter().position(|feed| matches!(feed, Feed::Microphone));
        Deck::new(graph, self.device_hz, self.loops.1.clone(), microphone)
    }

    pub fn channels(&self) -> usize {
        Deck::channels(&self.loops.1)
    }
}

/// Why a new graph is wanted.
#[derive(Clone, Copy)]
pub enum Cause {
    Saved(Instant),
    ParamChanged,
}

pub struct Conductor {
    pub score: Score,
    pub remote: Remote,
    pub is_muted: bool,
    wanted: Option<Cause>,
    /// The parcel that is out: its cause, what it changes, and the seconds until it is heard.
    sent: Option<(Cause, String, f64)>,
    /// The params of the running graph, to go back to if a new value is refused.
    good_params: Vec<(String, String)>,
}

impl Conductor {
    pub fn new(score: Score, remote: Remote) -> Self {
        Self {
            good_params: score.session.options.params.clone(),
            score,
            remote,
            is_muted: false,
            wanted: None,
            sent: None,
        }
    }

    pub fn request(&mut self, cause: Cause) {
        self.wanted = Some(self.wanted.filter(|_| matches!(cause, Cause::ParamChanged)).unwrap_or(cause));
    }

    /// The value that a param has, or is about to have.
    pub fn param(&self, name: &str) -> Option<&str> {
        let mut known = self.score.session.options.params.iter().rev().chain(self.score.graph.params());
        known.find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub fn set_param(&mut self, name: &str, value: String) {
        let params = &mut self.score.session.options.params;
        params.retain(|(known, _)| known != name);
        params.push((name.to_owned(), value));
        self.request(Cause::ParamChanged);
    }

    pub fn is_idle(&self) -> bool {
        self.wanted.is_none()
    }

    /// Takes back what the audio thread is done with, and sends the latest edit if it is free.
    pub fn tend(&mut self, tell: &mut dyn FnMut(News)) {
        while let Ok(runaway) = self.remote.runaways.pop() {
            let node = runaway.0.map_or("the patch".to_owned(), |name| format!("node `{name}`"));
            let message =
                format!("muted: {node} ran away or stopped being a number; the next good save starts it again");
            self.is_muted = true;
            tell(News::Failed(message.clone(), message));
        }
        if let (Ok(parcel), Some((cause, changes, wait))) = (self.remote.returned.pop(), &self.sent) {
            if let (Cause::Saved(at), Some(begun)) = (cause, parcel.begun) {
                tell(News::Reloaded(format!(
                    "reloaded in {:.0} ms: {changes}",
                    1e3 * ((begun - *at).as_secs_f64() + wait)
                )));
            }
            self.sent = None;
        }
        let Some(cause) = self.wanted.take_if(|_| self.sent.is_none()) else { return };
        if let Err(error) = self.send(cause, tell) {
            self.score.session.options.params.clone_from(&self.good_params);
            tell(News::Failed(summarised(&error), crate::terminal::described(&error)));
        }
    }

    fn send(&mut self, cause: Cause, tell: &mut dyn FnMut(News)) -> Result<()> {
        let score = &mut self.score;
        let (patch, graph) = compile(&mut score.session, Some(&score.patch))?;
        let swap = |_| {
            Swap::prepare(&score.graph, &graph, Deck::block_frames(&score.graph)).filter(|_| !self.is_muted).map(Some)
        };
        let (change, changes, wait_frames) = match (0..score.channels()).map(swap).collect::<Option<Vec<_>>>() {
            Some(swaps) => {
                let changes = swaps.iter().flatten().map(|swap| swap.changes().clone()).next().unwrap_or_default();
                (Change::Swaps(swaps), changes.to_string(), changes.wait_frames)
            }
            None => (
                Change::Restart(score.deck(&graph, &mut |warning| tell(News::Warning(warning)))?.into()),
                "started afresh".to_owned(),
                0,
            ),
        };
        if matches!(cause, Cause::Saved(_)) {
            graph.warnings().iter().for_each(|warning| tell(News::Warning(warning.summary())));
        }
        ensure!(
            self.remote.outbox.push(Box::new(Parcel { change, begun: None })).is_ok(),
            "the audio thread has stopped"
        );
        self.sent = Some((cause, changes, wait_frames as f64 * graph.clock().frame_seconds()));
        (score.patch, score.graph, self.is_muted) = (patch, graph, false);
        self.good_params.clone_from(&score.session.options.params);
        Ok(())
    }
}
