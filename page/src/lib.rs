//! The browser page that shows a running patch.
//!
//! A [`Session`] does what tabs ask for, and sums up how things stand. A [`Tab`] turns that into the
//! messages for one tab: it lays out the graph and works out the pictures. The audio thread only copies
//! probed wires into wait-free queues. With the feature `server`, [`Page`] serves all this to a browser.
//!
//! This crate serves Melisma's own front ends, and may change in any release.
#![allow(missing_docs, reason = "names say most, and only the crate `melisma` is read as a reference")]

mod editor;
mod edits;
pub mod language;
mod posted;
mod protocol;
mod roll;
mod scopes;
#[cfg(feature = "server")]
mod server;
mod session;
mod tab;
mod views;

pub use edits::text_as_heard;
pub use posted::Posted;
pub use protocol::Action;
pub use scopes::Prober;
#[cfg(feature = "server")]
pub use server::Page;
pub use session::Session;
pub use tab::Tab;
