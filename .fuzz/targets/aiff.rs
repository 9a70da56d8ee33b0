#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::aiff;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_pcm(bytes, |input, size| {
        let mut header = aiff::Header::default();
        header.read_to_audio(input).ok()?;
        header.layout(input.position(), size).ok()
    });
});
