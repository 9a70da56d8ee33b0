#![no_main]

use melisma_formats::midi;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(song) = midi::read(bytes) else { return };
    for choice in ["all", "2", "ch1", "a"].map(midi::Choice::parse).into_iter().chain([midi::Choice::Tune]) {
        if let Ok(changes) = song.pick(&choice).and_then(|part| part.melody()) {
            assert!(changes.is_sorted_by(|a, b| a.0 <= b.0));
            assert_eq!(changes[changes.len() - 1].1.hz, 0.0);
        }
    }
});
