#![no_main]
#![allow(dead_code)]

#[path = "../../host/audio/decoder.rs"]
mod decoder;
#[path = "../../host/audio/pcm.rs"]
mod pcm;
#[path = "../../host/audio/wav_reader.rs"]
mod wav_reader;

use decoder::Decoder;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for size in [None, Some(bytes.len() as u64)] {
        let (Ok(mut reader), mut samples) = (wav_reader::WavReader::new(bytes, size), Vec::new()) else { continue };
        (0..3).for_each(|_| _ = reader.decode(&mut samples));
        assert!(samples.len() <= bytes.len() && samples.len().is_multiple_of(reader.format().channels));
    }
});
