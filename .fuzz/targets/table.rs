#![no_main]

use melisma_formats::table;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for (is_pitch, choice) in [(false, None), (true, None), (false, Some("2"))] {
        if let Ok(series) = table::Series::read(bytes, table::Wanted { is_pitch, name: "a", choice }) {
            assert!(series.points.at(0.5).is_finite());
        }
    }
});
