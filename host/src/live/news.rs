//! What a front end is told while it plays.

use melisma_engine::Changes;

use crate::error::{Error, Warning};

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
