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

use crate::files::pending::{folder_of, resolved};
use crate::library::{Snapshot, read_bytes};

/// Quiet that must follow a finished save, so that a burst of them loads once.
const AFTER_CLOSE: Duration = Duration::from_millis(5);
/// The same after a write whose end has not been seen. Only Linux says when a file is closed.
const AFTER_WRITE: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 1500 } else { 40 });
/// A file that is gone or empty is most likely in the middle of a save.
const WHILE_ABSENT: Duration = Duration::from_millis(400);
/// Polling also runs beside events, slowly, in case a folder is replaced.
const POLL: [Duration; 2] = [Duration::from_millis(500), Duration::from_millis(100)];

pub struct Watcher {
    notifier: Option<RecommendedWatcher>,
    /// The sender is kept so that waiting works without a notifier too.
    events: (Sender<notify::Result<Event>>, Receiver<notify::Result<Event>>),
    folders: HashSet<PathBuf>,
    /// The files under each name that an event may give them.
    names: HashSet<PathBuf>,
    loaded: Snapshot,
    /// When the latest save ended, and how long to wait after it.
    pending: Option<(Instant, Duration)>,
    last_poll: (Instant, Snapshot),
}

/// A save that has ended.
pub struct Save {
    pub at: Instant,
    /// Whether it left anything other than what is loaded.
    pub is_new: bool,
}

impl Watcher {
    pub fn new(polls: bool) -> Self {
        let events = channel();
        let notifier = if polls { None } else { notify::recommended_watcher(events.0.clone()).ok() };
        let (folders, names) = Default::default();
        Self {
            notifier,
            events,
            folders,
            names,
            loaded: Vec::new(),
            pending: None,
            last_poll: (Instant::now(), Vec::new()),
        }
    }

    /// Watches the files that a compilation read, for anything other than what it found in them.
    pub fn follow(&mut self, loaded: &Snapshot) {
        self.loaded.clone_from(loaded);
        let own_name = |path: &PathBuf| resolved(folder_of(path)).join(path.file_name().unwrap_or_default());
        self.names = loaded.iter().flat_map(|(path, _)| [own_name(path), resolved(path)]).collect();
        let folders: HashSet<PathBuf> = self.names.iter().map(|name| folder_of(name).to_owned()).collect();
        if let Some(notifier) = &mut self.notifier {
            self.folders.difference(&folders).for_each(|old| _ = notifier.unwatch(old));
            // Watching again what is watched is harmless, and finds a folder that was replaced.
            folders.iter().for_each(|folder| _ = notifier.watch(folder, RecursiveMode::NonRecursive));
        }
        self.folders = folders;
    }

    fn read_all(&self) -> Snapshot {
        self.loaded.iter().map(|(path, _)| (path.clone(), read_bytes(path).ok())).collect()
    }

    fn note(&mut self, event: &Event) {
        let quiet = match event.kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => AFTER_CLOSE,
            EventKind::Access(_) | EventKind::Modify(ModifyKind::Metadata(_)) => return,
            EventKind::Modify(ModifyKind::Data(_) | ModifyKind::Any) => AFTER_WRITE,
            _ => AFTER_CLOSE,
        };
        if event.paths.iter().any(|path| self.names.contains(path)) {
            self.pending = Some((Instant::now(), quiet));
        }
    }

    /// Waits up to `timeout` for a save.
    pub fn wait(&mut self, timeout: Duration) -> Option<Save> {
        let deadline = Instant::now() + timeout;
        loop {
            let until = self.pending.map_or(deadline, |(at, quiet)| deadline.min(at + quiet));
            match self.events.1.recv_timeout(until.saturating_duration_since(Instant::now())) {
                Ok(event) => event.iter().for_each(|event| self.note(event)),
                Err(_) => break,
            }
            if Instant::now() > deadline {
                return None;
            }
        }
        let Some((at, quiet)) = self.pending else { return self.poll() };
        if at.elapsed() < quiet {
            return None;
        }
        let now = self.read_all();
        let is_absent =
            now.iter().zip(&self.loaded).any(|(now, loaded)| now != loaded && now.1.as_ref().is_none_or(Vec::is_empty));
        self.pending = (is_absent && quiet < WHILE_ABSENT).then_some((at, WHILE_ABSENT));
        self.pending.is_none().then(|| Save { at, is_new: now != self.loaded })
    }

    /// A change counts once two polls in a row agree on it.
    fn poll(&mut self) -> Option<Save> {
        if self.last_poll.0.elapsed() < POLL[usize::from(self.notifier.is_none())] {
            return None;
        }
        let now = (Instant::now(), self.read_all());
        let (at, before) = std::mem::replace(&mut self.last_poll, now);
        (before == self.last_poll.1 && before != self.loaded).then_some(Save { at, is_new: true })
    }
}
