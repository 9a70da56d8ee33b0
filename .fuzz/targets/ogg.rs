#![no_main]
#![allow(dead_code)]

mod audio;

use audio::containers::ogg::Ogg;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

/// Gives each page its right checksum, which chance would never do. One that starts with 0 is left as damaged.
fn with_checksums(bytes: &[u8]) -> Vec<u8> {
    let mut file = bytes.to_vec();
    let mut rest = &mut file[..];
    while let Some(&segments) = rest.get(26)
        && let Some(sizes) = rest.get(27..27 + usize::from(segments))
    {
        let size = 27 + sizes.iter().map(|&size| 1 + usize::from(size)).sum::<usize>();
        let Some(page) = rest.split_off_mut(..size) else { break };
        if page[22] != 0 {
            page[22..26].fill(0);
            let mut checksum = Crc32::new(0);
            checksum.process_buf_bytes(page);
            page[22..26].copy_from_slice(&checksum.crc().to_le_bytes());
        }
    }
    file
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    audio::read_packets(Ogg::new(audio::input(&with_checksums(bytes))));
});
