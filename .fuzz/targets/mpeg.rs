#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::mpeg::Mpeg;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_packets(Mpeg::new(audio::input(bytes)));
});
