#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::flac::Flac;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_packets(Flac::new(audio::input(&[b"fLaC", bytes].concat())));
});
