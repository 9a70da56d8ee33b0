//! Playing a chain while it is edited.
//!
//! The audio thread owns a [`Player`], which runs a [`LiveGraph`](live_graph::LiveGraph). Another
//! thread owns the [`Reloader`], which compiles each edit. The two talk through the wait-free
//! queues of [`link`], and whatever the audio thread is done with goes back that way to be freed.

mod delivery;
mod history;
mod link;
mod live_graph;
mod looper;
mod meters;
mod news;
mod param_scale;
mod params;
mod player;
mod probes;
mod rate_queue;
mod reloader;
mod setup;
#[cfg(test)]
mod tests;
mod trail;
mod transport;

pub use delivery::Connector;
pub use looper::Region;
pub use meters::Meters;
pub use news::News;
pub use param_scale::{ParamScale, at_share};
pub use params::{received, stepped};
pub use player::Player;
pub use player::hosted::HostedPlayer;
pub use probes::{ProbeReader, ProbedValue, Sampling};
pub use reloader::Reloader;
pub use setup::LiveSetup;
pub use transport::Transport;
