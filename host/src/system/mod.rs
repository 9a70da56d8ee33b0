//! All that the host needs from outside the program: a clock and files, and on a desktop also a watch
//! on saves, a thread that records, and ffmpeg.
//!
//! `native` asks the operating system. In a browser, `browser` offers the same names with files in
//! memory. No other module of the host or the page's logic reads the time or touches a disk.

#[cfg(target_family = "wasm")]
mod browser;
mod names;
#[cfg(not(target_family = "wasm"))]
mod native;

#[cfg(target_family = "wasm")]
pub use browser::*;
pub use names::{Snapshot, folder_of};
#[cfg(not(target_family = "wasm"))]
pub use native::*;
