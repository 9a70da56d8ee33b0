//! What the engine asks of the script: the time, and to show how far a render is.
#![allow(unsafe_code, reason = "an import is declared `unsafe`; these take and give only numbers")]

use std::time::Duration;

#[link(wasm_import_module = "script")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
    pub safe fn show_progress(share: f64);
}

pub fn now() -> Duration {
    Duration::from_secs_f64(milliseconds() / 1e3)
}
