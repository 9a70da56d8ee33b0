//! The browser page that shows a running patch, and its server.
//!
//! Three kinds of thread take part. The front end's control thread calls [`Page::tend`], which
//! carries out what tabs have asked for and puts the news on a [`Board`](board::Board). Each tab has
//! a thread that reads the board, lays out the graph and works out the pictures, so a slow one
//! holds up only itself. The audio thread only copies probed wires into wait-free queues.

mod board;
mod control;
mod edits;
mod protocol;
mod scopes;
mod server;
mod tab;
mod views;

pub use control::Page;
