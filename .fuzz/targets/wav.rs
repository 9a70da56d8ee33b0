#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::wav;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_pcm(bytes, |input, size| wav::read_header(input, size).ok());
});
