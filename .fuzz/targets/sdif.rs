#![no_main]
#![allow(dead_code)]

use melisma_formats::sdif::{self, player as track_player};

use melisma_engine::{Clock, Signal};
use melisma_nodes::signals::Tracks;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(tracks) = sdif::decode(bytes) else { return };
    let player = track_player::TrackPlayer::new(tracks);
    let mut now = Tracks::new(Clock::new(44100, None));
    for step in 0..8 {
        player.read(player.seconds() * f64::from(step) / 7.0, &mut now);
        assert!(now.partials.iter().all(|partial| (partial.hz + partial.amplitude + partial.phase).is_finite()));
    }
});
