//! The tests' allocator: it counts what each thread holds, and passes the work on.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use assert_no_alloc::AllocDisabler;

thread_local! {
    /// Bytes that this thread has allocated, less those that it has freed.
    static HELD_BYTES: Cell<isize> = const { Cell::new(0) };
}

pub struct Counting;

// An allocator cannot be written without `unsafe`. This one hands every call on unchanged, so it
// keeps whatever promises `AllocDisabler` keeps.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD_BYTES.set(HELD_BYTES.get() + layout.size() as isize);
        unsafe { AllocDisabler.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD_BYTES.set(HELD_BYTES.get() - layout.size() as isize);
        unsafe { AllocDisabler.dealloc(pointer, layout) }
    }
}

/// What `make` gives, and the bytes that it allocated and did not free.
pub fn with_bytes_kept<T>(make: impl FnOnce() -> T) -> (T, isize) {
    let before = HELD_BYTES.get();
    let made = make();
    (made, HELD_BYTES.get() - before)
}
