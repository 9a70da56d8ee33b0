use melisma_engine::Reader;

use crate::dsp::resonator::Tuning;
use crate::signals::Formants;

/// Follows a formants wire between its updates, and retunes only while it moves.
pub(super) struct Retuning {
    hop: usize,
    frames_left: usize,
    formants: Formants,
    /// At the start and at the end of this frame.
    tunings: [Tuning; 2],
}

impl Retuning {
    pub fn new(hop: usize) -> Self {
        Self { hop, frames_left: 0, formants: Formants::default(), tunings: Default::default() }
    }

    #[inline]
    pub fn advance(
        &mut self,
        wire: &Reader<Formants>,
        frame: usize,
        tune: impl FnOnce(&Formants) -> Tuning,
    ) -> [&Tuning; 2] {
        let (to, is_first) = (wire.at(frame), self.formants.all().is_empty());
        self.frames_left = if wire.fresh(frame).is_some() { self.hop } else { self.frames_left.saturating_sub(1) };
        if *to == self.formants {
            return [&self.tunings[1]; 2];
        }
        self.formants = if is_first || self.frames_left <= 1 {
            *to
        } else {
            self.formants.towards(to, 1.0 / self.frames_left as f32)
        };
        self.tunings = [self.tunings[1], tune(&self.formants)];
        [&self.tunings[usize::from(is_first)], &self.tunings[1]]
    }
}
