#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../host/files/text_grid/mod.rs"]
mod text_grid;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for choice in [None, Some("2")] {
        if let Ok(annotation) = text_grid::read(bytes, choice) {
            assert!(annotation.intervals.iter().all(|interval| interval.start <= interval.end));
        }
    }
});
