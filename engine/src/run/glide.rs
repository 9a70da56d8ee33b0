//! The path of a knob from one written value to the next.

use crate::Clock;

/// Long enough that ramps joined once a frame stay under -80 dB of splatter.
const SECONDS: f64 = 0.05;

/// A cubic that starts with the knob's value and speed and comes to rest on the target, so a
/// stream of small changes makes one smooth movement.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Glide {
    from: f32,
    speed: f32,
    to: f32,
    start: u64,
    frames: u32,
}

impl Glide {
    pub fn at_rest(value: f32) -> Self {
        Self { from: value, to: value, ..Self::default() }
    }

    pub fn target(&self) -> f32 {
        self.to
    }

    /// Turns towards `to`, beginning with the frame at `position`.
    pub fn redirect(&self, to: f32, position: u64, clock: Clock) -> Self {
        let done = position.saturating_sub(self.start);
        let from = self.after(done);
        let frames = clock.frames_in(SECONDS) as u32;
        let speed = (self.after(done + 1) - from) * frames as f32;
        Self { from, speed, to, start: position, frames }
    }

    #[inline]
    pub fn arrived(&self, position: u64) -> Option<f32> {
        (position >= self.start + u64::from(self.frames)).then_some(self.to)
    }

    /// The value at the end of the frame at `position`.
    #[inline]
    pub fn at(&self, position: u64) -> f32 {
        self.after(position + 1 - self.start)
    }

    fn after(&self, frames: u64) -> f32 {
        if frames >= u64::from(self.frames) {
            return self.to;
        }
        let t = frames as f32 / self.frames as f32;
        self.from + (self.to - self.from) * t * t * (3.0 - 2.0 * t) + self.speed * t * (1.0 - t) * (1.0 - t)
    }
}
