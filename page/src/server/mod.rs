//! Serves the page's files and its WebSocket, to one who knows the secret, on this machine only.

mod access;
mod assets;
mod connection;
mod http;
mod listener;

pub(super) use listener::Server;
