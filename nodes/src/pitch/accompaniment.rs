//! Tells a backing track from a soft moment of the singer's, which is over sooner.

const LEAST_SECONDS: f32 = 0.3;
/// Once one has been heard, it is expected in every pause for this long.
const MEMORY_SECONDS: f32 = 20.0;

#[derive(Default)]
pub(super) struct Accompaniment {
    seconds_heard: f32,
    seconds_expected: f32,
}

impl Accompaniment {
    /// Says whether a hop that sounds like a backing track is one.
    pub fn follow(&mut self, sounds_like_one: bool, hop_seconds: f32) -> bool {
        self.seconds_heard = if sounds_like_one { self.seconds_heard + hop_seconds } else { 0.0 };
        let is_certain = self.seconds_heard >= LEAST_SECONDS;
        self.seconds_expected =
            if is_certain { MEMORY_SECONDS } else { (self.seconds_expected - hop_seconds).max(0.0) };
        sounds_like_one && self.seconds_expected > 0.0
    }
}
