//! A file for each command that has no folder of its own.

pub mod batch;
pub mod bundle;
pub mod check;
pub mod new;
pub mod nodes;
pub mod recipes;
pub mod render;
pub mod schema;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

/// Runs `work` on a pool of so many threads, or of one for each core, and tells it how many.
fn with_threads<T: Send>(threads: Option<u16>, work: impl FnOnce(usize) -> Result<T> + Send) -> Result<T> {
    match threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from) {
        1 => work(1),
        threads => rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| work(threads)),
    }
}

/// A bar that shows only on a terminal.
fn progress_bar(length: Option<u64>, unit: &str) -> ProgressBar {
    let template = if length.is_some() {
        format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{eta}} left")
    } else {
        format!("{{spinner}} {{pos}} {unit}")
    };
    let bar =
        length.map_or_else(ProgressBar::new_spinner, ProgressBar::new).with_finish(indicatif::ProgressFinish::AndClear);
    bar.with_style(ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}
