#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::matroska::Matroska;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_packets(Matroska::new(audio::input(bytes), None));
});
