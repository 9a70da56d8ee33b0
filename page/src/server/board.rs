//! Where the control thread puts the latest of everything, for tabs to take at their own pace.

use std::sync::{Arc, Mutex, PoisonError, TryLockError};

use melisma_engine::{Listing, NameId, Quantity};

use super::views::Marks;

/// What a tab needs to draw any sheet.
pub(super) struct RunningPatch {
    pub listing: Arc<Listing>,
    /// The params that glide, which may have been set since it was compiled.
    pub live_params: Vec<(NameId, Quantity)>,
    pub marks: Arc<Marks>,
}

#[derive(Clone, Default)]
pub(super) struct Posted {
    pub patch: Option<Arc<RunningPatch>>,
    /// Messages for every tab, each kind at its own position. A tab is sent those that have changed.
    pub messages: Vec<Arc<str>>,
}

#[derive(Default)]
pub(super) struct Board(Mutex<Posted>);

impl Board {
    pub fn read(&self) -> Posted {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// It never waits. If a tab is reading just now, the next posting brings the same news.
    pub fn post(&self, posted: Posted) {
        match self.0.try_lock() {
            Ok(mut current) => *current = posted,
            Err(TryLockError::Poisoned(poisoned)) => *poisoned.into_inner() = posted,
            Err(TryLockError::WouldBlock) => {}
        }
    }
}
