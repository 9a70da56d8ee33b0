//! Runs short jobs side by side on rayon, again and again, without its threads dozing off between.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Waking a thread can take a tenth of a millisecond, which is much of a block. So a thread that
/// is done early stays awake for this long.
const STAY_AWAKE: Duration = Duration::from_micros(400);

/// The first job runs on the calling thread.
pub(super) fn side_by_side<T: Send>(jobs: Vec<T>, work: impl Fn(T) + Sync) {
    let mut jobs = jobs.into_iter();
    let Some(own_job) = jobs.next() else { return };
    let unfinished = AtomicUsize::new(jobs.len());
    rayon::in_place_scope(|scope| {
        for job in jobs {
            scope.spawn(|_| {
                work(job);
                unfinished.fetch_sub(1, Ordering::Release);
                rayon::spawn(|| stay_awake_until(|| rayon::yield_now() == Some(rayon::Yield::Executed)));
            });
        }
        work(own_job);
        stay_awake_until(|| unfinished.load(Ordering::Acquire) == 0);
    });
}

fn stay_awake_until(is_over: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_over() && start.elapsed() < STAY_AWAKE {
        std::thread::yield_now();
    }
}
