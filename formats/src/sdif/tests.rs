//! Whatever the bytes, the SDIF parser gives sound values or a message.

use melisma_engine::{Clock, Signal};
use melisma_nodes::signals::{Partial, Tracks};
use proptest::prelude::*;

use super::player::TrackPlayer;
use crate::mangle::{mangled, seeded};
use crate::sdif;

fn tracks() -> Vec<u8> {
    let mut file = sdif::HEADER.to_vec();
    for n in 0..3 {
        let partials = [n, n + 1].map(|number| Partial { number, hz: 440.0, amplitude: 0.5, phase: 1.0 });
        sdif::encode_frame(f64::from(n) * 0.01, 0, &partials, &mut file);
    }
    file
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn a_mangled_sdif_gives_finite_partials_in_order(file in mangled(tracks(), 0), time in -0.01..0.04) {
        if let Ok(tracks) = sdif::decode(&file) {
            let mut now = Tracks::new(Clock::new(44100, None));
            TrackPlayer::new(tracks).read(time, &mut now);
            prop_assert!(now.partials.is_sorted_by_key(|partial| partial.number));
            prop_assert!(now.partials.iter().all(|p| (p.hz + p.amplitude + p.phase).is_finite()));
        }
    }
}
