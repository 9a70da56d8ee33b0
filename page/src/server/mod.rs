//! Serves the page's files and its WebSocket, to one who knows the secret, on this machine only.

mod access;
mod assets;
mod board;
mod connection;
mod http;
mod listener;
mod page;
mod socket;

pub use page::Page;
