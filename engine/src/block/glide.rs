//! The path of a knob from one written value to the next.

use crate::clock::Clock;

/// Long enough that ramps joined once a frame stay under -80 dB of splatter.
const GLIDE_SECONDS: f64 = 0.05;

/// A cubic that starts with the knob's value and speed and comes to rest on the target, so a
/// stream of small changes makes one smooth movement.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Glide {
    from: f32,
    /// How far the knob would move over the whole glide at its starting speed.
    speed: f32,
    to: f32,
    start_position: u64,
    frames: u32,
}

impl Glide {
    pub fn at_rest(value: f32) -> Self {
        Self { from: value, to: value, ..Self::default() }
    }

    /// Turns towards `to`, beginning with the frame at `position`.
    pub fn redirect(&self, to: f32, position: u64, clock: Clock) -> Self {
        if to == self.to {
            return *self;
        }
        let elapsed = position.saturating_sub(self.start_position);
        let from = self.after(elapsed);
        let frames = clock.frames_in(GLIDE_SECONDS) as u32;
        let speed = (self.after(elapsed + 1) - from) * frames as f32;
        Self { from, speed, to, start_position: position, frames }
    }

    /// The target, if it has been reached by the frame at `position`.
    #[inline]
    pub fn arrived(&self, position: u64) -> Option<f32> {
        (position >= self.start_position + u64::from(self.frames)).then_some(self.to)
    }

    /// The value at the end of the frame at `position`.
    #[inline]
    pub fn at(&self, position: u64) -> f32 {
        self.after(position + 1 - self.start_position)
    }

    /// Hermite's cubic, with no speed at its end.
    fn after(&self, frames: u64) -> f32 {
        if frames >= u64::from(self.frames) {
            return self.to;
        }
        let t = frames as f32 / self.frames as f32;
        self.from + (self.to - self.from) * t * t * (3.0 - 2.0 * t) + self.speed * t * (1.0 - t) * (1.0 - t)
    }
}
