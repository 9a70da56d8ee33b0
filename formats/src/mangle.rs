//! Damaged files for the property tests of every parser.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// A good file with a few bytes changed, often to extremes, and perhaps cut short. Its first
/// `bytes_spared` stay as they are.
pub fn mangled(file: Vec<u8>, bytes_spared: usize) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![Just(0), Just(0x7f), Just(0x80), Just(0xff), any::<u8>()];
    let changes = prop::collection::vec((bytes_spared..file.len(), byte), 0..5);
    let length = bytes_spared..3 * file.len();
    (changes, length).prop_map(move |(changes, length)| {
        let mut file = file.clone();
        for (at, byte) in changes {
            file[at] = byte;
        }
        file.truncate(length);
        file
    })
}
