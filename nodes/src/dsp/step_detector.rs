//! Finds where a curve steps away from its recent mean, by a cumulative sum to each side (Page's test).

/// The mean forgets over about this long, so that a slide of a semitone is a step and a slow drift is none.
const MEMORY_SECONDS: f32 = 1.5;
/// The area beyond the tolerance that makes a step, in the curve's unit times seconds. With a
/// tolerance of 0.6 semitones, a vibrato of one semitone each way stays just under it.
const STEP_AREA: f32 = 0.015;

/// How far the curve has been beyond the tolerance on one side, and for how many values.
#[derive(Clone, Copy, Default)]
struct Excursion {
    area: f32,
    length: usize,
}

#[derive(Default)]
pub(crate) struct StepDetector {
    mean: f32,
    mean_seconds: f32,
    above: Excursion,
    below: Excursion,
}

impl StepDetector {
    /// Takes the next value. If that confirms a step, it says how many values before it the step began.
    pub fn next(&mut self, value: f32, tolerance: f32, seconds: f32) -> Option<usize> {
        self.mean_seconds = (self.mean_seconds + seconds).min(MEMORY_SECONDS.max(seconds));
        self.mean += (value - self.mean) * seconds / self.mean_seconds;
        let deviation = value - self.mean;
        for (excursion, excess) in [(&mut self.above, deviation - tolerance), (&mut self.below, -deviation - tolerance)]
        {
            excursion.area = (excursion.area + excess * seconds).max(0.0);
            excursion.length = if excursion.area > 0.0 { excursion.length + 1 } else { 0 };
        }
        let step = [self.above, self.below].into_iter().find(|excursion| excursion.area > STEP_AREA)?;
        *self = Self::default();
        Some(step.length - 1)
    }
}
