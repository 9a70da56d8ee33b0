//! Melisma as WebAssembly. `page/web/studio/engine.js` is the other side. On other targets this crate is empty.
#![cfg(target_family = "wasm")]

mod abi;
mod clock;
mod inputs;
mod render;
mod requests;
mod studio;
