#![no_main]

#[path = "../../host/files/midi.rs"]
mod midi;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(changes) = midi::decode(bytes) {
        assert!(changes.is_sorted_by(|a, b| a.0 <= b.0));
    }
});
