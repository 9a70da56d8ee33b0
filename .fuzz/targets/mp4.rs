#![no_main]
#![allow(dead_code)]

mod audio;

use std::io::Cursor;

use audio::containers::mp4_edits::{is_cut_short, read_edit};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    is_cut_short(&mut Cursor::new(bytes)).unwrap();
    if let Ok(Some(edit)) = read_edit(&mut Cursor::new(bytes), 1, 48000) {
        assert!(edit.lead_in <= 3600 * 48000);
    }
});
