//! Where in the take each instant of the sound lies, as the host loops and seeks.

use crate::clock::Clock;

/// For so long after a jump, what follows the timeline fades over from where it was.
pub(crate) const JUMP_FADE_SECONDS: f64 = 0.02;
/// A node with latency before it hears a jump late, so older ones are kept.
const JUMPS_KEPT: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
struct Jump {
    /// Counted in all the sound that has been given to the graph.
    at_sample: u64,
    /// From here on, the take's time is this far ahead of that count.
    offset_samples: i64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timeline {
    /// The newest first. The oldest stands for all that came before it.
    jumps: [Jump; JUMPS_KEPT],
}

/// An instant in the take, which moves with the host's loop and its seeks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TakeTime {
    /// From the start of the take.
    pub seconds: f64,
    /// Where the take would be without its last jump. It equals `seconds` once the jump has faded.
    pub seconds_without_jump: f64,
    /// How far the fade over that jump has come, from 0 to 1.
    pub fade: f32,
}

impl TakeTime {
    /// The value of a control here, with no step at a jump.
    #[inline]
    pub fn blend(self, value_at: impl Fn(f64) -> f64) -> f64 {
        let value = value_at(self.seconds);
        if self.fade >= 1.0 {
            return value;
        }
        let before = value_at(self.seconds_without_jump);
        before + (value - before) * f64::from(self.fade)
    }

    pub(crate) fn later(self, seconds: f64) -> Self {
        Self { seconds: self.seconds + seconds, seconds_without_jump: self.seconds_without_jump + seconds, ..self }
    }
}

/// From 0 to 1 as `progress` goes from 0 to 1. Its first two derivatives are zero at both ends,
/// which keeps a fade's splatter far down.
#[inline]
pub fn fade_shape(progress: f32) -> f32 {
    let t = progress.clamp(0.0, 1.0);
    t * t * t * (10.0 + t * (6.0 * t - 15.0))
}

impl Timeline {
    /// Says that sample `at_sample` of the sound is sample `take_sample` of the take.
    pub fn jump(&mut self, at_sample: u64, take_sample: i64) {
        let jump = Jump { at_sample, offset_samples: take_sample - at_sample as i64 };
        if at_sample == 0 {
            // Nothing has been heard yet, so there is nothing to fade from.
            self.jumps.fill(jump);
        } else if at_sample == self.jumps[0].at_sample {
            self.jumps[0] = jump;
        } else if jump.offset_samples != self.jumps[0].offset_samples {
            self.jumps.rotate_right(1);
            self.jumps[0] = jump;
        }
    }

    /// The take's sample for the latest sample of the sound.
    pub fn take_sample(&self, at_sample: u64) -> i64 {
        at_sample as i64 + self.jumps[0].offset_samples
    }

    /// The take's time at the start of a frame of the sound.
    #[inline]
    pub fn at_frame(&self, frame: i64, clock: Clock) -> TakeTime {
        let sample = frame * clock.frame() as i64;
        // A jump just at this instant may not have been told yet, so it never counts.
        let is_past = |jump: &Jump| (jump.at_sample as i64) < sample;
        let latest = self.jumps.iter().position(is_past).unwrap_or(JUMPS_KEPT - 1);
        let seconds_after = |jump: Jump| frame as f64 * clock.frame_seconds() + jump.offset_samples as f64 / clock.hz();
        let jump = self.jumps[latest];
        let seconds = seconds_after(jump);
        let progress = (sample - jump.at_sample as i64) as f64 / (JUMP_FADE_SECONDS * clock.hz());
        match self.jumps.get(latest + 1) {
            Some(&earlier) if jump.at_sample > 0 && progress < 1.0 => {
                TakeTime { seconds, seconds_without_jump: seconds_after(earlier), fade: fade_shape(progress as f32) }
            }
            _ => TakeTime { seconds, seconds_without_jump: seconds, fade: 1.0 },
        }
    }
}
