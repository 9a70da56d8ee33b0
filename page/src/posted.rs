//! How things stand, for tabs to take at their own pace.

use std::path::PathBuf;
use std::sync::Arc;

use melisma_engine::{Listing, NameId, Quantity};

use crate::views::Marks;

/// What a tab needs to draw any sheet.
pub(crate) struct RunningPatch {
    pub listing: Arc<Listing>,
    /// The params that glide, which may have been set since it was compiled.
    pub live_params: Vec<(NameId, Quantity)>,
    pub marks: Arc<Marks>,
}

#[derive(Clone, Default)]
pub struct Posted {
    pub(crate) patch: Option<Arc<RunningPatch>>,
    /// The file that the editor shows, if it can be edited.
    pub(crate) file: Option<PathBuf>,
    /// Messages for every tab, each kind at its own position. A tab is sent those that have changed.
    pub(crate) messages: Vec<Arc<str>>,
}
