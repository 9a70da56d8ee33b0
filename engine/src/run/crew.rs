//! Runs short jobs side by side on rayon, again and again, without its threads dozing off between.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// Waking a thread can take a tenth of a millisecond, which is much of a block. So a thread that
/// is done early stays awake for this long.
const ALERT: Duration = Duration::from_micros(400);

/// The first job runs on the calling thread.
pub(crate) fn side_by_side<T: Send>(jobs: Vec<T>, work: impl Fn(T) + Sync) {
    let (unfinished, mut jobs) = (AtomicUsize::new(jobs.len().saturating_sub(1)), jobs.into_iter());
    let own = jobs.next();
    rayon::in_place_scope(|scope| {
        for job in jobs {
            scope.spawn(|_| {
                work(job);
                unfinished.fetch_sub(1, Ordering::Release);
                rayon::spawn(|| stay_alert(|| rayon::yield_now() == Some(rayon::Yield::Executed)));
            });
        }
        own.into_iter().for_each(&work);
        stay_alert(|| unfinished.load(Ordering::Acquire) == 0);
    });
}

fn stay_alert(is_over: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_over() && start.elapsed() < ALERT {
        std::thread::yield_now();
    }
}
