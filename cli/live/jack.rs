//! JACK's library, loaded at run time so that building needs no headers.
#![allow(unsafe_code, reason = "a C library")]

use std::ffi::c_char;
use std::sync::LazyLock;

use libloading::Library;

const FILE_NAMES: [&str; 3] = ["libjack.so.0", "libjack.0.dylib", "libjack64.dll"];

/// Never unloaded, since it may have threads of its own.
pub(super) static LIBRARY: LazyLock<Option<Library>> = LazyLock::new(|| {
    // SAFETY: loading JACK runs nothing that depends on us.
    FILE_NAMES.into_iter().find_map(|name| unsafe { Library::new(name) }.ok())
});

extern "C" fn ignore(_message: *const c_char) {}

/// Without a server, JACK would print several lines of its own on every attempt.
pub fn keep_quiet() {
    type SetHandler = unsafe extern "C" fn(extern "C" fn(*const c_char));
    let Some(library) = &*LIBRARY else { return };
    for name in [c"jack_set_error_function", c"jack_set_info_function"] {
        // SAFETY: that is the type of both in jack.h.
        unsafe {
            if let Ok(set_handler) = library.get::<SetHandler>(name.to_bytes_with_nul()) {
                set_handler(ignore);
            }
        }
    }
}
