//! The pool that offline commands work on.

use anyhow::Result;

/// Runs `work` on a pool of so many threads, or of one for each core, and tells it how many.
pub fn with_threads<T: Send>(asked: Option<u16>, work: impl FnOnce(usize) -> Result<T> + Send) -> Result<T> {
    let threads = match asked {
        Some(threads) => usize::from(threads),
        None => std::thread::available_parallelism().map_or(1, usize::from),
    };
    if threads == 1 {
        return work(1);
    }
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| work(threads))
}
