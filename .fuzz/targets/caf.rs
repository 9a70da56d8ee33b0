#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::caf;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_pcm(bytes, |input, size| caf::read_header(input, size).ok()?);
});
