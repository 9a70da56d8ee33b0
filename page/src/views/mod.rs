//! The messages that tabs are sent, as JSON. `web/src/protocol.js` has their types.

mod controls;
mod marks;
mod meters;
mod scale;
mod sheet;
mod state;
mod status;

pub(crate) use marks::Marks;
pub(crate) use meters::LevelMeter;
pub(crate) use sheet::sheet;
pub(crate) use state::{state, take};
pub(crate) use status::Status;
