use super::pitch::Pitch;

/// Follows a pitch wire between its updates.
pub(crate) struct PitchGlide {
    hop_frames: usize,
    elapsed_frames: usize,
    from: Pitch,
    to: Pitch,
}

impl PitchGlide {
    pub fn new(hop_frames: usize) -> Self {
        Self { hop_frames, elapsed_frames: hop_frames, from: Pitch::default(), to: Pitch::default() }
    }

    /// The pitch at the end of the next frame.
    pub fn advance(&mut self, fresh: Option<&Pitch>) -> Pitch {
        if let Some(&to) = fresh {
            self.from = self.now();
            self.to = to;
            self.elapsed_frames = 0;
        }
        self.elapsed_frames = self.hop_frames.min(self.elapsed_frames + 1);
        self.now()
    }

    fn now(&self) -> Pitch {
        self.from.towards(self.to, self.elapsed_frames as f32 / self.hop_frames as f32)
    }
}
