#![no_main]

use melisma_formats::intervals;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for choice in [None, Some("2")] {
        if let Ok(annotation) = intervals::read(bytes, choice) {
            assert!(annotation.intervals.iter().all(|interval| interval.start <= interval.end));
        }
    }
});
