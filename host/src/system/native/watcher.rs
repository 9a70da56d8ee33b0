//! Notices saves, however an editor makes them.
//!
//! Events only say when to look. What counts is whether the files hold something new, so reading
//! or touching one reloads nothing. Folders are watched, not files, because a save by renaming
//! leaves a watch on the old file.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, ModifyKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use super::paths::resolved;
use super::reading::read_patch;
use crate::system::names::{Snapshot, folder_of};

/// Quiet that must follow a finished save, so that a burst of them loads once.
const QUIET_AFTER_CLOSE: Duration = Duration::from_millis(5);
/// The same after a write whose end has not been seen. Only Linux says when a file is closed.
const QUIET_AFTER_WRITE: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 1500 } else { 40 });
/// A file that is gone or empty is most likely in the middle of a save.
const QUIET_WHILE_ABSENT: Duration = Duration::from_millis(400);
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// Polling also runs beside events, slowly, in case a folder is replaced.
const POLL_INTERVAL_BESIDE_EVENTS: Duration = Duration::from_millis(500);

/// Watches the files of a patch.
pub struct Watcher {
    notifier: Option<RecommendedWatcher>,
    events: Receiver<notify::Result<Event>>,
    /// Keeps the channel open, so that waiting works without a notifier too.
    _sender: Sender<notify::Result<Event>>,
    folders: HashSet<PathBuf>,
    /// The files under each name that an event may give them.
    names: HashSet<PathBuf>,
    loaded: Snapshot,
    unsettled: Option<Change>,
    last_poll: Poll,
}

/// A save that has ended.
pub struct Save {
    /// When it ended.
    pub at: Instant,
    /// Whether it left anything other than what is loaded.
    pub is_new: bool,
}

/// The latest event, which counts as a save once enough quiet has followed it.
#[derive(Clone, Copy)]
struct Change {
    at: Instant,
    quiet: Duration,
}

struct Poll {
    at: Instant,
    found: Snapshot,
}

impl Watcher {
    /// With `polls` it asks the system for no events, which a network mount would not give.
    pub fn new(polls: bool) -> Self {
        let (sender, events) = channel();
        let notifier = if polls { None } else { notify::recommended_watcher(sender.clone()).ok() };
        Self {
            notifier,
            events,
            _sender: sender,
            folders: HashSet::new(),
            names: HashSet::new(),
            loaded: Snapshot::new(),
            unsettled: None,
            last_poll: Poll { at: Instant::now(), found: Snapshot::new() },
        }
    }

    /// Watches the files that a compilation read, for anything other than what it found in them.
    pub fn follow(&mut self, loaded: &Snapshot) {
        self.loaded.clone_from(loaded);
        self.names.clear();
        for (path, _) in loaded {
            // If the file is a link, a save may replace either the link or its target.
            self.names.insert(resolved(folder_of(path)).join(path.file_name().unwrap_or_default()));
            self.names.insert(resolved(path));
        }
        let folders: HashSet<PathBuf> = self.names.iter().map(|name| folder_of(name).to_owned()).collect();
        if let Some(notifier) = &mut self.notifier {
            for unused in self.folders.difference(&folders) {
                _ = notifier.unwatch(unused);
            }
            // Watching again what is watched is harmless, and finds a folder that was replaced.
            for folder in &folders {
                _ = notifier.watch(folder, RecursiveMode::NonRecursive);
            }
        }
        self.folders = folders;
    }

    /// Waits up to `timeout` for a save.
    pub fn wait(&mut self, timeout: Duration) -> Option<Save> {
        let deadline = Instant::now() + timeout;
        while let Some(event) = self.next_event(deadline) {
            if let Ok(event) = event {
                self.note(&event);
            }
            if Instant::now() > deadline {
                return None;
            }
        }
        match self.unsettled {
            Some(change) => self.settle(change),
            None => self.poll(),
        }
    }

    /// Gives up at the deadline, or sooner if the latest change has had its quiet.
    fn next_event(&self, deadline: Instant) -> Option<notify::Result<Event>> {
        let until = self.unsettled.map_or(deadline, |change| deadline.min(change.at + change.quiet));
        self.events.recv_timeout(until.saturating_duration_since(Instant::now())).ok()
    }

    fn note(&mut self, event: &Event) {
        let quiet = match event.kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => QUIET_AFTER_CLOSE,
            EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)) => return,
            EventKind::Modify(ModifyKind::Data(_) | ModifyKind::Any) => QUIET_AFTER_WRITE,
            _ => QUIET_AFTER_CLOSE,
        };
        if event.paths.iter().any(|path| self.names.contains(path)) {
            self.unsettled = Some(Change { at: Instant::now(), quiet });
        }
    }

    fn settle(&mut self, change: Change) -> Option<Save> {
        if change.at.elapsed() < change.quiet {
            return None;
        }
        let found = self.read_all();
        if change.quiet < QUIET_WHILE_ABSENT && self.has_lost_a_file(&found) {
            self.unsettled = Some(Change { quiet: QUIET_WHILE_ABSENT, ..change });
            return None;
        }
        self.unsettled = None;
        Some(Save { at: change.at, is_new: found != self.loaded })
    }

    fn has_lost_a_file(&self, found: &Snapshot) -> bool {
        let mut pairs = found.iter().zip(&self.loaded);
        pairs.any(|((_, now), (_, before))| now != before && now.as_ref().is_none_or(Vec::is_empty))
    }

    /// A change counts once two polls in a row agree on it.
    fn poll(&mut self) -> Option<Save> {
        let interval = if self.notifier.is_some() { POLL_INTERVAL_BESIDE_EVENTS } else { POLL_INTERVAL };
        if self.last_poll.at.elapsed() < interval {
            return None;
        }
        let poll = Poll { at: Instant::now(), found: self.read_all() };
        let previous = std::mem::replace(&mut self.last_poll, poll);
        let is_saved = previous.found == self.last_poll.found && previous.found != self.loaded;
        is_saved.then_some(Save { at: previous.at, is_new: true })
    }

    fn read_all(&self) -> Snapshot {
        self.loaded.iter().map(|(path, _)| (path.clone(), read_patch(path).ok())).collect()
    }
}
