//! Where the control thread puts the latest of everything, for tabs to take at their own pace.

use std::sync::{Mutex, PoisonError, TryLockError};

use crate::posted::Posted;

#[derive(Default)]
pub(crate) struct Board(Mutex<Posted>);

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
