use melisma_engine::Reader;

use crate::dsp::resonator::{Glide, Tuning};
use crate::signals::Formants;

/// Follows a formants wire between its updates, and retunes only while it moves.
pub(super) struct Retuning {
    hop_frames: usize,
    frames_left: usize,
    formants: Formants,
    /// At the start and at the end of this frame.
    from: Tuning,
    to: Tuning,
}

impl Retuning {
    pub fn new(hop_frames: usize) -> Self {
        Self {
            hop_frames,
            frames_left: 0,
            formants: Formants::default(),
            from: Tuning::default(),
            to: Tuning::default(),
        }
    }

    #[inline]
    pub fn advance(
        &mut self,
        wire: &Reader<Formants>,
        frame: usize,
        tune: impl FnOnce(&Formants) -> Tuning,
    ) -> Glide<'_> {
        let target = wire.at(frame);
        self.frames_left =
            if wire.fresh(frame).is_some() { self.hop_frames } else { self.frames_left.saturating_sub(1) };
        if *target == self.formants {
            return Glide { from: &self.to, to: None };
        }
        // The first formants are taken up as they are, with no sweep from nowhere.
        let is_first = self.formants.all().is_empty();
        self.formants = if is_first || self.frames_left <= 1 {
            *target
        } else {
            self.formants.towards(target, 1.0 / self.frames_left as f32)
        };
        self.from = self.to;
        self.to = tune(&self.formants);
        if is_first { Glide { from: &self.to, to: None } } else { Glide { from: &self.from, to: Some(&self.to) } }
    }
}
