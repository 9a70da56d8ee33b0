//! Work that is shared among threads offline, and done in turn live.

use rayon::prelude::*;

pub(super) fn for_each<T: Send>(is_threaded: bool, jobs: &mut [T], work: impl Fn(&mut T) + Sync + Send) {
    if is_threaded { jobs.par_iter_mut().with_max_len(1).for_each(work) } else { jobs.iter_mut().for_each(work) }
}

pub(super) fn side_by_side(is_threaded: bool, one: impl FnOnce() + Send, other: impl FnOnce() + Send) {
    if is_threaded {
        rayon::join(one, other);
    } else {
        one();
        other();
    }
}
