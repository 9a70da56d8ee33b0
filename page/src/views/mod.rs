//! The messages that tabs are sent, as JSON. `web/protocol.js` has their types.

mod controls;
mod marks;
mod meters;
mod scale;
mod sheet;
mod state;
mod status;

pub(super) use marks::Marks;
pub(super) use meters::LevelMeter;
pub(super) use sheet::sheet;
pub(super) use state::{state, take};
pub(super) use status::Status;
